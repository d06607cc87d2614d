#pragma once

// The methods of Silva (2023), as baselines.

#include <cstdint>
#include <span>
#include <vector>

#include "grid/cure/trial.hpp"
#include "trust/history.hpp"

namespace flexor::grid {

/// The sites that have a bus and a device, in the order in which they are called. As in article C6.
std::vector<Names::Index> members_at_random(const Setting& setting, std::uint64_t seed);
/// By a trust rate in which nearness to the worst violation weighs a quarter, as in articles C3 to C5. Ties
/// fall at random. `history` may be null.
std::vector<Names::Index> members_by_rate(const Setting& setting, const trust::History* history,
                                          std::uint64_t seed);

/// Calls an eighth of the members, then another, until the violations are gone. Each gives all that its
/// contracts allow in the violated periods, and the others keep to `least`. Counts the plans that it tries in
/// `rounds`, and gives the best.
Trial call_in_steps(const Setting& setting, const Trial& least, std::span<const Names::Index> members,
                    std::uint64_t seed, const Progress& progress, std::size_t& rounds);

}  // namespace flexor::grid
