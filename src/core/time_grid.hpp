#pragma once

#include <string>
#include <vector>

#include "core/time.hpp"

namespace flexor {

/// Equal periods from a start. A period is named by its index, which may lie outside the grid.
class TimeGrid {
 public:
  TimeGrid() = default;
  TimeGrid(TimeZone zone, Instant start, Seconds step, int size);

  const TimeZone& zone() const { return zone_; }
  Seconds step() const { return step_; }
  /// The length of a period.
  double hours() const { return hours_; }
  int size() const { return static_cast<int>(local_.size()); }

  Instant start_of(int period) const { return start_ + period * step_; }
  Instant end() const { return start_of(size()); }
  /// The period that holds a moment.
  int round_down(Instant moment) const;
  /// The first period that starts at or after a moment.
  int round_up(Instant moment) const;

  /// The wall clock at the start of a period of the grid.
  LocalTime local_time(int period) const { return local_[period]; }
  /// The local day of a period of the grid, counted from the first.
  int day_index(int period) const { return day_[period]; }

  /// The start of every period and the end of the last, with their offsets.
  std::vector<std::string> stamps() const;

 private:
  TimeZone zone_;
  Instant start_;
  Seconds step_{900};
  double hours_ = 0.25;
  std::vector<LocalTime> local_;
  std::vector<int> day_;
};

}  // namespace flexor
