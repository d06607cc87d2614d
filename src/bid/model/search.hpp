#pragma once

// Finding solutions of a BidModel whose rows may have been narrowed.

#include <span>
#include <vector>

#include "bid/model/bid_model.hpp"

namespace flexor::bid {

using Values = std::vector<double>;

double value_of(const Goal& goal, std::span<const double> values);
/// Adds the row that keeps a goal from rising above a value.
void cap(solver::Model& rows, const Goal& goal, double most);

struct Found {
  /// Empty where there is none.
  Values values;
  double bound = -solver::infinity;
  bool proven = false;
};

/// Each `start` is a solution or empty, and no result is worse. Without one, a solution is found even when
/// told to stop.
struct Search {
  const BidModel& model;
  const Options& options;
  /// The share of the usual work that a search may take, which is counted in simplex steps so that every run
  /// gives the same. It may be infinite.
  double effort = 1;

  Found lowest(solver::Model rows, const Goal& goal, const Values& start, const Progress& progress) const;
  /// Polished, and with no signal that is not used.
  Found best_objective(const solver::Model& rows, double risk, Values start, const Progress& progress) const;
  /// Stages 2 and 3: of the bids with the fewest signals within an objective, the best.
  Found fewest_signals(double most_objective, Values start, const Progress& progress) const;

  /// The best values with the same whole choices, which also clears a search's rounding.
  Values polished(solver::Model rows, const Goal& goal, Values values) const;
};

}  // namespace flexor::bid
