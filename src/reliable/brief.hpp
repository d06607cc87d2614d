#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "trust/rules_file.hpp"

namespace flexor::reliable {

/// Ours is `all`. The others are those of article J1 in Silva (2023).
enum class Selection { all, basic, cost, cluster };
constexpr std::array<std::string_view, 4> selection_names{"all", "basic", "cost", "cluster"};

constexpr double least_confidence = 0.5, most_confidence = 0.999;

/// How to choose members.
struct Strategy {
  /// The wanted chance of meeting every row.
  std::optional<double> confidence;
  /// Without one: the share by which each bought row is raised.
  double margin = 0;
  Selection selection = Selection::all;
  int min_rate = 3;
  /// A site that was in every recent event counts as dearer by this share of the plan's mean price.
  double rotation = 0;
  bool cars_last = false;
  /// Also work out the odds of the plan, with their bands. That changes no choice.
  bool with_odds = false;
  /// The ids of devices that are out of service.
  std::vector<std::string> without;

  bool steers() const {
    return confidence || selection != Selection::all || rotation > 0 || cars_last || !without.empty();
  }
};

/// What is known of the members when an event is planned.
struct Knowledge {
  /// Without the event itself.
  const trust::History& history;
  /// The sites of other plans, which may not be settled yet. What they delivered is not read.
  const trust::History& planned;
  const Calendar& calendar;
  const trust::Rules& rules;
  /// The event's.
  Instant start;
  double temperature_c = trust::unknown;

  trust::Context context() const { return trust::context_of(calendar, start, temperature_c); }
};

/// How the planner is to treat one entry.
struct Standing {
  static constexpr int never = 1000;

  /// It is called only if those of all lower tiers are not enough.
  int tier = 0;
  /// These steer the choice, and change nobody's pay. The surcharge is for each kWh moved.
  double price_factor = 1;
  double surcharge = 0;
};

}  // namespace flexor::reliable
