#pragma once

#include "runtime/service.hpp"

namespace flexor::runtime {

/// Nobody watches the plan of a request that came by a protocol and is to be approved by itself. Where it has
/// failed, or its approval was refused, this orders another: a few times, and anew for each new version of
/// the portfolio.
void plan_again_unattended(Service& service);

}  // namespace flexor::runtime
