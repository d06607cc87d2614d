#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/diagnostics.hpp"
#include "core/time.hpp"
#include "io/columns.hpp"
#include "io/read_options.hpp"
#include "io/source.hpp"

namespace flexor::io {

/// Time since local midnight, up to 24:00.
struct ClockTime {
  Minutes since_midnight{0};
};
using When = std::variant<Instant, ClockTime>;

/// One row of a table, read through its declared columns. A cell that cannot be read is reported once,
/// gives a harmless value, and makes `ok()` false. A column that the file lacks reads as empty cells.
class Record {
 public:
  struct State;
  explicit Record(State& state) : state_(state) {}

  /// Whether the cell is filled in.
  bool has(const Column& column) const;
  /// Trimmed, and valid while this row is.
  std::string_view text(const Column& column) const;
  /// Within the column's range.
  double number(const Column& column) const;
  /// Whether the cell is written as a number, and so is no name.
  bool is_number(const Column& column) const;
  /// Numbers split by spaces, each within the column's range.
  std::vector<double> numbers(const Column& column) const;
  /// Which of the words it is, whatever its letter case and spaces.
  std::size_t keyword(const Column& column, std::span<const std::string_view> words) const;
  /// Yes or no, in the usual spellings.
  bool yes(const Column& column) const;
  /// A date with a time. Without an offset it is local, and an error if the clocks skip or repeat it.
  Instant instant(const Column& column, const TimeZone& zone) const;
  /// A date alone, or with midnight as a spreadsheet adds it.
  LocalDay day(const Column& column) const;
  /// As `instant`, or a time of day alone.
  When when(const Column& column, const TimeZone& zone) const;

  void error(const Column& column, std::string message, std::string remedy) const;
  void warn(const Column& column, std::string message, std::string remedy = {}) const;
  bool ok() const;
  std::size_t line() const;
  Place place(const Column& column) const;

 private:
  State& state_;
};

/// Visits each row of a table. Faults go to `diagnostics`, those of the whole file too: nothing is thrown.
/// A header near to a declared name is an error that suggests it; another unknown one gets a warning,
/// unless it is `note` or starts with `x_`. Rows are visited even so, to report their faults as well.
void read_records(const Source& source, const TableSpec& spec, const ReadOptions& options,
                  Diagnostics& diagnostics, const std::function<void(const Record&)>& visit);

}  // namespace flexor::io
