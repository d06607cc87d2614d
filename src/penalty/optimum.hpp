#pragma once

// The best that any schedule could do under the penalty that a response met.

#include <vector>

#include "penalty/response.hpp"

namespace flexor::penalty {

/// Cuts the days wherever the signal is off for so long that every battery could fill up from empty, passing
/// its charge under the response on the way. The optimum of all days is then that of each piece.
std::vector<portfolio::Periods> pieces_of(const Microgrid& microgrid, const TimeGrid& grid,
                                          const Response& response);

/// The net use under the schedule with the least penalised demand, of all that leave each battery with as
/// much as the response does. It knows all days beforehand, may charge from the grid, and is not held to
/// sites' limits, so no response can beat it. Empty where it would take minutes.
std::vector<double> optimum_for(const Microgrid& microgrid, const TimeGrid& grid, const Response& response);

}  // namespace flexor::penalty
