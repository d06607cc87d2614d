#pragma once

#include <vector>

#include "core/progress.hpp"
#include "plan/prices/proof.hpp"

namespace flexor::plan {

/// Prices at which the units' own answers, suitably mixed, meet the rows at nearly the least cost.
struct Market {
  /// Every quote that was put to the units.
  std::vector<Quote> quotes;
  /// The one with the highest bound.
  Quote prices;
  /// No plan has a lower objective.
  double lower_bound = 0;
  /// How far the mix was allowed to lie above that. Making it whole may lose half as much again.
  double tolerance = 0;
  /// The bound at `prices`.
  Proof proof;
  /// Whether the search was told to stop before it was done.
  bool stopped = false;

  /// With the responses that the mix uses, and their shares.
  std::vector<Group> groups;
  /// What the groups' members point into.
  std::vector<UnitIndex> order;
};

/// Column generation, until the mix is within `tolerance` of the bound, as a share of its cost. Without a
/// guess at the prices, it takes one from a sample of the units.
Market search_prices(const Problem& problem, double tolerance, const Quote& guess, const Progress& progress);

}  // namespace flexor::plan
