#pragma once

#include <optional>

#include "plan/solve.hpp"
#include "reliable/odds.hpp"

namespace flexor::reliable {

/// A plan for weighted units and raised rows.
struct Attempt {
  plan::Solution solution;
  /// At the units' own prices.
  double cost = 0;
  /// What the search could not rule out that a better plan for those rows would save.
  double doubt = 0;
  /// What the raised rows lack, by the weights.
  double missing_kwh = 0;
  /// Whether it meets the raised rows, and the rows as written if every site does as it is told.
  bool meets_raised = false;
  bool meets_written = false;
};

/// A plan that counts on each site for its weight, where weights are given, with each bought row raised by a
/// share. The rows as written hold too. The problem has a unit for each entry.
Attempt plan_weighted(const portfolio::Portfolio& portfolio, plan::Problem problem,
                      std::span<const Share> shares, double margin, const plan::Options& options,
                      const Progress& progress);

struct Assured {
  Attempt attempt;
  /// Of the plan that trusts everybody.
  std::vector<plan::Answer> trusting;
  bool reached = false;
};

/// The cheapest plan found whose chance is at least the confidence, or else the one with the best chance.
/// `written` has the rows and footprints that the sampler tries, and `problem` the units that may be called.
Assured plan_assured(const portfolio::Portfolio& portfolio, const plan::Problem& written,
                     plan::Problem problem, const Belief& belief, double confidence,
                     const plan::Options& options, const Progress& progress);

}  // namespace flexor::reliable
