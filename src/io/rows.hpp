#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace flexor::io {

struct Cell {
  /// Trimmed.
  std::string_view text;
  /// A workbook's number, whose decimal mark is a point whatever its text cells use.
  bool typed = false;
};

struct Row {
  std::size_t line = 0;
  /// Up to the last one that is filled in.
  std::vector<Cell> cells;
  /// How many cells a line of text has, empty ones too. A sheet's rows have no such width, and give 0.
  std::size_t written = 0;
  /// Holds the text of cells that do not stand in the file letter for letter.
  std::vector<std::unique_ptr<std::string>> rewritten;

  Cell operator[](std::size_t column) const { return column < cells.size() ? cells[column] : Cell{}; }
};

/// A place among the rows of a text file or a sheet.
class Rows {
 public:
  virtual ~Rows() = default;
  /// Moves to the next row that is not blank, and is false at the end. Throws InputError.
  virtual bool next(Row& row) = 0;
  /// Another reader at the same place. Cells stay valid while any of them lives.
  virtual std::unique_ptr<Rows> clone() const = 0;
};

/// Without the spaces around it, also those that do not break and those of no width.
std::string_view without_padding(std::string_view text);

/// The rows of UTF-8 text, quoted as in RFC 4180, with any line ending.
std::unique_ptr<Rows> csv_rows(std::string name, std::shared_ptr<const std::string> text, char separator);

}  // namespace flexor::io
