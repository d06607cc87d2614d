#pragma once

#include <map>
#include <tuple>

#include "grid/cure/rows.hpp"

namespace flexor::grid {

struct Request {
  std::vector<portfolio::Ask> asks;
  /// By zone, period and direction: what one more kW is worth at the zone's best place.
  std::map<std::tuple<portfolio::ZoneIndex, int, int>, double> prices;
};

/// A plan in an operator's terms. Where a limit would break, each zone is asked for what the plan gives
/// there, and for what is still missing. At other times it may rebound by what the plan does and its share of
/// the room that is left. The rows must have been drawn at the trial.
Request request_for(const Setting& setting, const Rows& rows, const Trial& trial);

}  // namespace flexor::grid
