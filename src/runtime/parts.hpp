#pragma once

#include "runtime/service.hpp"

namespace flexor::runtime {

/// Gives a service all its kinds of job, its duties and its listeners.
void add_parts(Service& service);

}  // namespace flexor::runtime
