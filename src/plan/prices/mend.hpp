#pragma once

#include <span>

#include "plan/draft.hpp"
#include "plan/prices/groups.hpp"

namespace flexor::plan {

/// Closes rows that are short although their price says that they need not be. It raises those rows' prices
/// step by step, and takes each new answer that lowers the objective. Gives the units that it changed.
std::vector<UnitIndex> mend(Draft& draft, const Quote& prices, std::span<const UnitIndex> order);

}  // namespace flexor::plan
