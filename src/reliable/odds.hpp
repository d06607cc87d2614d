#pragma once

#include <span>
#include <vector>

#include "plan/problem.hpp"
#include "reliable/belief.hpp"

namespace flexor::reliable {

/// What a plan may deliver, in the direction that is asked.
struct Spread {
  /// If every site does just as it is told.
  double planned = 0;
  double mean = 0;
  double deviation = 0;
  /// It is below the one, and above the other, with a chance of 5 % each.
  double low = 0;
  double high = 0;
  /// Of being enough.
  double chance = 1;
  /// No site does more than it is told, or than it usually does; and none does the opposite.
  double least = 0;
  double most = 0;
};

/// What the planner can do for a row: it has room to spare, can be moved either way, or cannot be raised.
enum class Grip { slack, binds, stuck };

struct Odds {
  /// Of meeting every row.
  double chance = 0;
  /// In kW.
  std::vector<Spread> rows;
  /// In kWh, over all periods in which a change is bought.
  Spread total;
  /// The confidence would be met, and no more, if each row's mean were so many of its deviations above its
  /// need. A slack row is only moved up. It is infinite where rows that are stuck fail too often.
  double margin_deviations = 0;
};

/// Tries plans for one problem on the same seeded draws.
class Sampler {
 public:
  /// The problem has a unit for each entry, whose weight is ignored. All three must outlive it.
  Sampler(const portfolio::Portfolio& portfolio, const plan::Problem& problem, const Belief& belief,
          double confidence);

  /// Without a grip for each row, it works out the bands and not the margin.
  Odds odds_of(std::span<const plan::Answer> answers, std::span<const Grip> grips = {}) const;

 private:
  const portfolio::Portfolio& portfolio_;
  const plan::Problem& problem_;
  const Belief& belief_;
  double confidence_;
  /// One for each draw.
  std::vector<float> luck_;
};

}  // namespace flexor::reliable
