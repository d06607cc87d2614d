#pragma once

#include "schedule/schedule.hpp"

namespace flexor::schedule {

/// Sets the members' bills, so that they add up to what their community pays.
///
/// A community's gain over its members alone is shared by what each would gain if it traded at the marginal
/// prices, where that is above 0. So while there is a gain, nobody is worse off than alone. A loss is shared
/// by the energy that each imports and exports.
void share_gains(const portfolio::Portfolio& portfolio, Schedule& schedule);

}  // namespace flexor::schedule
