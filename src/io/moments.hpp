#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/time.hpp"

namespace flexor::io {

/// Which end of its interval a time names.
enum class Side { start, end };

/// A row's time, as far as the row alone tells it.
struct Moment {
  Instant at;
  /// In seconds; 0 until it is known.
  std::int32_t length = 0;
  /// Where the clocks repeat this time, how many minutes later its second pass is.
  std::int16_t repeat = 0;
  /// An end at 03:00 when clocks go back from 03:00: only some files write it for the first pass too.
  bool closes_repeat = false;

  Instant end() const { return at + Seconds(length); }
};

/// Turns the local times of many rows into moments, and asks the zone about each day only once.
class LocalClock {
 public:
  explicit LocalClock(TimeZone zone) : zone_(zone) {}

  const TimeZone& zone() const { return zone_; }
  /// Nothing for a time that the clocks skip.
  std::optional<Moment> moment(LocalTime time, Side side);

 private:
  TimeZone zone_;
  std::optional<LocalDay> day_;
  std::optional<Seconds> steady_offset_;  // empty near a change
};

/// Decides the pass of each repeated time of one series, from the order of its rows. The passes may follow
/// each other or be interleaved, and the file may run backwards. A time that is there once is the first pass.
void settle_repeated_times(std::span<Moment> moments);

/// Gives each moment of one series its length, from the spacing where the file states none. Where the spacing
/// changes for good, the length does. False if there is nothing to tell it by.
bool infer_lengths(std::span<Moment> moments, Side side);

}  // namespace flexor::io
