#pragma once

#include <vector>

#include "portfolio/portfolio.hpp"
#include "trust/response.hpp"

namespace flexor::reliable {

/// Of its planned change, what a site delivers in one event. Its devices fail together.
struct Share {
  double mean = 1;
  /// Apart from the day's luck.
  double variance = 0;
};

/// A factor around 1 on all that is delivered in one event.
struct Luck {
  double deviation = 0;
  /// What that rests on, for Student's t.
  double freedom = 0;
  /// The factors of earlier events, in any order. They give its shape.
  std::vector<double> seen;

  /// So many factors, equally likely and rising.
  std::vector<float> quantiles(std::size_t count) const;
};

struct Belief {
  /// For each site of the portfolio.
  std::vector<Share> shares;
  Luck luck;
};

Belief belief_in(const portfolio::Portfolio& portfolio, const trust::Responses& responses,
                 const trust::Context& context);

}  // namespace flexor::reliable
