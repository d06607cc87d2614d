#pragma once

// What recurs by the clock: the hours in which a device is available, and runs and stays.

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "core/time_grid.hpp"

namespace flexor::portfolio {

enum class DayType { daily, weekdays, weekend };
constexpr std::array<std::string_view, 3> day_type_names{"daily", "weekdays", "weekend"};

/// Whether each period lies wholly in one window of a rule such as `weekdays 16:00-02:00|weekend`.
/// Nothing where the rule cannot be read.
std::optional<std::vector<bool>> open_periods(std::string_view rule, const TimeGrid& grid);

/// A moment with the bounds around it: a run's start in its window, or a stay that starts with its arrival.
template <class Time>
struct Occasion {
  Time earliest;
  Time start;
  Time end;
};

/// The occasions of clock times, from the day before the grid to its last day. An end that is not later on
/// the clock is on the next day, and an earliest start that is later, on the day before.
std::vector<Occasion<Instant>> recurrences(Occasion<Minutes> clock, DayType days, const TimeGrid& grid);

}  // namespace flexor::portfolio
