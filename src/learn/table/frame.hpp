#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/diagnostics.hpp"

#include "learn/matrix.hpp"

namespace flexor::learn {

struct Column {
  /// Names, such as ids, dates and free text, tell rows apart and are never learnt from.
  enum class Kind { number, category, name };

  std::string name;
  Kind kind = Kind::number;
  /// A number, or an index into `texts`. NaN where the value is missing.
  std::vector<double> values;
  /// Each is there once. Categories ascend, by their value where they are numbers.
  std::vector<std::string> texts;

  /// Empty where the value is missing.
  std::string text(std::size_t row) const;
};

Column number_column(std::string name, std::vector<double> values);
/// An empty text is missing.
Column category_column(std::string name, std::span<const std::string> texts);
/// Makes categories of any column, in their order and without those that no row has.
Column as_categories(Column column);
Column rows_of(const Column& column, std::span<const std::size_t> rows);

/// The same for texts that differ only in letter case, or in how a number is written.
std::string category_key(std::string_view text);

/// A table in memory, whose columns have one length.
struct Frame {
  std::vector<Column> columns;
  /// For messages, where it comes from a file.
  std::string file;
  std::vector<std::size_t> lines;

  std::size_t rows() const { return columns.empty() ? lines.size() : columns.front().values.size(); }
  /// As `find_header` does, or null.
  const Column* find(std::string_view name) const;
  Place place(std::size_t row, std::string_view column) const;
};

/// The header that is the name, or else the only one that is but for letter case, spaces and punctuation.
std::optional<std::size_t> find_header(std::span<const std::string> headers, std::string_view name);

}  // namespace flexor::learn
