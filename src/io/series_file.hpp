#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "io/moments.hpp"
#include "io/table.hpp"

namespace flexor::io {

/// The numbers of one table over time, as they stand.
struct SeriesFile {
  struct Interval {
    Moment moment;
    std::size_t line = 0;
    /// Into each column's values.
    std::size_t row = 0;
    /// The second pass of a repeated hour that the file has only once.
    bool borrowed = false;
  };
  struct Column {
    std::string header;
    /// NaN where the cell is no number.
    std::vector<double> values;
    /// The rows and the text of those that are not empty.
    std::vector<std::pair<std::size_t, std::string>> unread;
  };

  std::string name;
  std::size_t header_line = 0;
  /// By their start. The length is 0 in a file of one row.
  std::vector<Interval> intervals;
  std::vector<Column> columns;
  /// What its titles, and its columns of units or currencies, say of the values.
  std::vector<std::string> remarks;
  /// False if a time could not be read, which has been reported.
  bool sound = true;
};

/// Throws InputError where nothing can be read.
SeriesFile read_series_file(Table& table, const TimeZone& zone, Diagnostics& diagnostics);

}  // namespace flexor::io
