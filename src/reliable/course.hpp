#pragma once

// An event that is under way.

#include <map>
#include <optional>

#include "plan/plan.hpp"
#include "reliable/belief.hpp"
#include "settle/measure/measure.hpp"

namespace flexor::reliable {

/// The event of some requirements, with no members.
settle::Event event_of(const portfolio::Portfolio& portfolio,
                       std::span<const portfolio::Requirement> requirements);
/// What settling would read from a plan's folder.
settle::Event event_of(const portfolio::Portfolio& portfolio, const plan::Plan& plan);

struct Course {
  struct Site {
    bool called = false;
    /// In its latest hour of work. Both are 0 where it has had no work yet, or is not measured.
    double requested_kwh = 0;
    double delivered_kwh = 0;
    bool unmeasured = false;

    bool is_seen() const { return requested_kwh > 0; }
    double share() const { return delivered_kwh / requested_kwh; }
    /// That would earn the lowest rate.
    bool has_dropped_out() const { return is_seen() && share() < 0.2; }
  };

  /// The first period that can still be changed.
  int now = 0;
  /// For each entry.
  std::vector<plan::Moves> earlier;
  /// For each site of the portfolio.
  std::vector<Site> sites;
  /// For each of the earlier plan's needs: whether it is a limit that binds.
  std::vector<bool> binds;
  /// What the periods that are read have lacked, if those that are not measured did as they were told.
  double missed_kwh = 0;
  /// By site: when its member allows moves from now on.
  std::map<Names::Index, portfolio::Availability> chosen_hours;
};

/// Measures each site against the earlier plan's forecast. Throws InputError where the portfolio, laid on
/// that plan's horizon, is not the one that was planned. What devices `without` were asked is not held
/// against their sites.
Course course_of(const portfolio::Portfolio& portfolio, const settle::Event& earlier, Instant now,
                 const meter::Readings& readings, const Calendar& calendar,
                 std::span<const std::string> without = {});

/// Takes in what the sites have delivered so far, and what that says of the day.
void update(Belief& belief, const Course& course);

}  // namespace flexor::reliable
