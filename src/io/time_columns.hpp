#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "io/moments.hpp"
#include "io/table.hpp"

namespace flexor::io {

/// Where a table keeps one time: in one column, or as a date beside a time of day or the number of an hour or
/// a period.
struct TimeSource {
  enum class Clock { none, time_of_day, number_from_0, number_from_1 };
  std::size_t column = 0;
  Clock clock = Clock::none;
  std::size_t clock_column = 0;
  /// How many numbered periods make an hour.
  int per_hour = 1;
  /// As its header says, or the two ends in one cell.
  std::optional<Side> side;
  /// A zone or an offset that its header states.
  std::optional<TimeZone> zone;
  std::optional<Seconds> offset;
  /// Its header says CET, which some files mean with summer time and some without.
  bool central_european = false;
  /// Its header names another standard time, such as EST, of which the same holds.
  bool standard_time = false;
  /// Whether its cells or its header say all that is needed to place it.
  bool exact = false;
  bool dates_only = false;
};

/// The columns of a table that say when a row is.
struct TimeColumns {
  TimeSource stamp;
  /// The end of the interval, where `stamp` is its start.
  std::optional<TimeSource> end;
  /// For each column, whether it holds dates or times, even if they are not used.
  std::vector<bool> holds_times;
};

/// Finds them by their cells, and tells a start from an end by the header. `named` is the column to use.
/// Throws InputError.
TimeColumns find_time_columns(const Table& table, std::span<const Row> sample,
                              std::optional<std::size_t> named);

}  // namespace flexor::io
