#pragma once

#include "server/shape.hpp"

namespace flexor::server {

const Shape& plan_options_shape();

}  // namespace flexor::server
