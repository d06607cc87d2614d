#pragma once

#include <span>
#include <vector>

#include "core/calendar.hpp"
#include "core/time_grid.hpp"
#include "meter/readings.hpp"

namespace flexor::baseline {

/// Whole local days in equal periods, so that one time on the clock can be found on each of them.
struct DayGrid {
  struct Day {
    int first_period = 0;
    /// Whether it has 24 hours.
    bool steady = true;
    bool working = true;
    /// From 0 for Sunday, which a holiday counts as.
    int weekday = 0;
  };

  /// `step` divides an hour.
  DayGrid(const Calendar& calendar, Seconds step, LocalDay first, LocalDay last);

  int size() const { return static_cast<int>(days.size()); }
  int index_of(LocalDay day) const { return static_cast<int>((day - first_day).count()); }
  int end_of(int day) const { return day + 1 < size() ? days[day + 1].first_period : grid.size(); }
  int periods_in(Seconds length) const { return static_cast<int>(length / grid.step()); }

  LocalDay first_day;
  TimeGrid grid;
  std::vector<Day> days;
};

/// A channel's mean kW in periods of `step` from `start` on. NaN unless readings no worse than `worst` cover
/// all of the period.
void resample(const meter::Site& site, meter::Role role, meter::Quality worst, Instant start, Seconds step,
              std::span<double> kw);

/// What serves as a reference: an estimate does not, since it is itself somebody's baseline.
std::vector<double> reference_kw(const meter::Site& site, const TimeGrid& grid,
                                 meter::Role role = meter::Role::net);

/// The peak, either way, of the median day among those with any use. 0 without one.
double usual_peak_kw(const DayGrid& days, std::span<const double> kw);
/// The most kW, either way, that can be believed of a meter: ten times its usual peak or what
/// is `expected`, and at least what a home can draw. One broken meter would else outweigh hundreds.
double believable_kw(const DayGrid& days, std::span<const double> kw, double expected = 0);
/// Makes gaps of larger values.
void drop_beyond(double most_kw, std::span<double> kw);

/// The first day that a look back from `day` needs: no earlier than the readings, and no later than the day
/// before.
LocalDay first_reference_day(const meter::Readings& readings, const TimeZone& zone, LocalDay day,
                             int lookback_days);

}  // namespace flexor::baseline
