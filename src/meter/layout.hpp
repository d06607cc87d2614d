#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "io/time_columns.hpp"
#include "meter/value_columns.hpp"

namespace flexor::meter {

/// A column of a table that has a row for each day.
struct DaySlot {
  std::size_t place = 0;
  /// Since the row's midnight.
  Seconds clock{0};
};

/// What each column of a meter's table is.
struct Layout {
  io::TimeColumns times;
  /// As the table states it.
  std::optional<io::Side> side;
  std::optional<std::size_t> site;
  std::optional<std::size_t> channel;
  /// Tells electricity from gas or water.
  std::optional<std::size_t> commodity;
  std::optional<std::size_t> unit;
  std::optional<std::size_t> quality;
  /// With a row for each day there is one, without a place of its own.
  std::vector<ValueColumn> values;
  std::vector<DaySlot> slots;
  Seconds slot_length{0};
  /// Columns after the last slot that only a day of 25 hours fills.
  std::size_t spare_slots = 0;
  /// Those that are not read.
  std::vector<std::size_t> unused;
};

/// From the headers, the first rows and what the user has named. Throws InputError.
Layout find_layout(const io::Table& table, Intake& intake);

}  // namespace flexor::meter
