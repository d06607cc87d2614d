#pragma once

// An audit takes the answers and the bound, checks them by none of the solver's sums, and works out the other
// figures. It throws std::logic_error where a contract, a limit or a balance is broken, or the bound is too
// high.

#include "schedule/schedule.hpp"

namespace flexor::schedule {

void audit_homes(const portfolio::Portfolio& portfolio, Schedule& schedule);
/// Leaves the bills to `share_gains`.
void audit_communities(const portfolio::Portfolio& portfolio, Schedule& schedule);

}  // namespace flexor::schedule
