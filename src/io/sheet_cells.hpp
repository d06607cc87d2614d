#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/cell_format.hpp"
#include "io/rows.hpp"
#include "io/xml.hpp"

namespace flexor::io {

/// What the sheets of a workbook have in common.
struct SharedParts {
  std::vector<std::string> strings;
  /// By a cell's style.
  std::vector<CellFormat> formats;
  bool days_from_1904 = false;
};

/// Gathers the runs of a workbook's string, and leaves out its phonetic reading.
class RichText {
 public:
  void open(std::string_view element) { phonetic_ = phonetic_ || element == "rPh"; }
  void close(std::string_view element, std::string_view text);
  /// Trimmed, and with escapes such as `_x000D_` undone. The next string starts here.
  std::string take();

 private:
  std::string text_;
  bool phonetic_ = false;
};

/// Turns the elements of a worksheet into rows. Throws InputError.
class SheetCells {
 public:
  SheetCells(std::string name, std::shared_ptr<const SharedParts> shared);

  void open(const XmlTag& tag);
  void close(std::string_view element, std::string_view text);
  std::unique_ptr<Rows> finish();

  struct Grid;

 private:
  void add_cell();
  void merge(std::string_view range);
  [[noreturn]] void damaged(std::string_view what) const;

  std::string name_;
  std::shared_ptr<Grid> grid_;
  std::size_t row_ = 0;     // counted from 1
  std::size_t column_ = 0;  // likewise
  std::size_t merged_cells_ = 0;
  // The cell that is open.
  std::string type_;
  std::size_t style_ = 0;
  std::string value_;
  RichText inline_text_;
  bool has_formula_ = false;
  bool has_value_ = false;
};

/// A count in an attribute, or `otherwise` where there is none.
std::size_t count_in(std::string_view text, std::size_t otherwise);

}  // namespace flexor::io
