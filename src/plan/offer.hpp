#pragma once

#include <vector>

#include "plan/solve.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::plan {

/// A change that an audited plan holds in every period of the window.
struct Step {
  double kw = 0;
  double cost = 0;
  double lower_bound = 0;
  /// Over the step before, or over asking nothing.
  double extra_cost = 0;
  /// That, for each kWh that the step adds.
  double price_per_kwh = 0;
};

struct Offer {
  /// Each from the smallest step to the most that can be held. Empty where nothing can.
  std::vector<Step> reduce;
  std::vector<Step> increase;
  /// Of the window, in whole periods.
  double hours = 0;
  bool stopped = false;
};

/// What can be sold in the window and zone of an ask, in equal steps. As in a plan, no kWh is bought at more
/// than the shortfall price.
Offer make_offer(const portfolio::Portfolio& portfolio, const portfolio::Ask& window, int steps,
                 const Options& options, const Progress& progress = {});

}  // namespace flexor::plan
