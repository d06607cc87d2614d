#pragma once

#include <map>
#include <optional>
#include <string>

#include "core/diagnostics.hpp"
#include "io/moments.hpp"
#include "io/table.hpp"
#include "io/time_columns.hpp"

namespace flexor::io {

/// Reads the time of each row of one table.
class RowClock {
 public:
  struct Time {
    /// Empty if it could not be read, or if the clocks skip it.
    std::optional<Moment> moment;
    bool skipped = false;
  };

  /// `zone` is that of local times, unless the header states one. Without any, a local time throws
  /// InputError.
  RowClock(Table& table, const TimeColumns& columns, std::optional<TimeZone> zone, Side side,
           Diagnostics& diagnostics);

  /// A fault is reported. A remark below the values gets only a warning.
  Time read(const Row& row);
  /// Only the date, for a table with a row for each day.
  std::optional<LocalDay> read_day(const Row& row);
  /// Nothing for a time that the clocks skip.
  std::optional<Moment> place(LocalTime time, const Row& row);
  /// The zone in which local times were read, if there were any.
  std::optional<TimeZone> zone_used() const;
  /// Warns if the order of day and month rests on running days alone.
  void report_date_order();

 private:
  struct Written {
    LocalTime time;
    std::optional<Seconds> offset;
  };
  struct Span {
    Written from;
    std::optional<Written> to;
  };

  std::optional<CellTime> read_cell(const Row& row, std::size_t column, std::optional<CellTime>& span_end);
  std::optional<Span> read_source(const Row& row, const TimeSource& source);
  Time read_numbered_period(const Row& row);
  double last_number_of(LocalDay day);
  LocalTime as_end(LocalTime time);
  Time read_afresh(const Row& row);

  Table& table_;
  TimeSource stamp_;
  std::optional<TimeSource> end_;
  Side side_;
  Diagnostics& diagnostics_;
  std::optional<LocalClock> clock_;
  bool has_used_zone_ = false;
  std::optional<std::map<LocalDay, double>> last_numbers_;
  // The first and the latest time that were written under the present date.
  LocalTime day_opened_, day_reached_;
  // In a long table, the rows of one time often follow each other.
  std::string last_text_;
  Time last_;
};

}  // namespace flexor::io
