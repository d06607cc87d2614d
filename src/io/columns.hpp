#pragma once

#include <string_view>
#include <vector>

namespace flexor::io {

/// The numbers that a column takes.
struct Range {
  double low = -1e9;
  double high = 1e9;
  bool above_low = false;  // `low` itself is not allowed
  bool whole = false;
  /// Said after the allowed range, where a slip is common: "Write 95 % as 0.95".
  std::string_view hint;
};

/// A column, declared once: its reading, its default and its line in the reference follow from this.
struct Column {
  std::string_view name;
  std::string_view help;
  bool required = false;
  /// What an empty cell is read as, in the clean spelling. If empty too, the table's reader decides.
  std::string_view fallback;
  Range range;
};

struct TableSpec {
  /// The file's name without its ending, or the sheet's.
  std::string_view name;
  std::string_view help;
  /// Columns are known by their address.
  std::vector<const Column*> columns;
};

}  // namespace flexor::io
