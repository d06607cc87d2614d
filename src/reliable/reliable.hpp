#pragma once

#include "reliable/course.hpp"
#include "reliable/odds.hpp"
#include "reliable/selection.hpp"

namespace flexor::reliable {

struct Result {
  /// Audited against the contracts and the request as written. Its bound is its objective, less what a better
  /// plan for the last problem that was solved could save at most.
  plan::Plan plan;
  /// Only where the strategy asks for them.
  std::optional<Odds> odds;
  Belief belief;
  /// The requirement of each of the odds' rows, as a place in the plan's outcomes.
  std::vector<std::size_t> open_rows;
  /// Whether the chance is at least the confidence.
  bool reached = false;
  /// Without one: what the open rows will lack if each site goes on as the meters show.
  double missing_kwh = 0;
  /// What the plan with no rotation costs over one that trusts everybody, and the rotation over that.
  double certainty_cost = 0;
  double rotation_cost = 0;
  /// The highest that had to be called on.
  int tier = 0;
  Records records;
  /// The sites that have reached a limit on their calls.
  std::size_t resting = 0;
  std::vector<ParkedCar> cars;
};

/// Plans for members who may not respond. With a course it keeps the past, and plans the rest of the event.
Result plan_for(const portfolio::Portfolio& portfolio, const Strategy& strategy, const Knowledge& knowledge,
                const Course* course, const plan::Options& options, const Progress& progress = {});

}  // namespace flexor::reliable
