#pragma once

#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>

namespace flexor::io {

/// Builds rows of CSV in the clean spelling: commas, decimal points, UTF-8, line feeds.
class CsvText {
 public:
  CsvText() = default;
  explicit CsvText(std::initializer_list<std::string_view> header);

  /// Anybody's text. It cannot become a spreadsheet's formula, and our reader gives it back unchanged.
  CsvText& text(std::string_view value);
  /// Our own words and times, which need no care.
  CsvText& word(std::string_view value);
  /// Rounded to nine decimals, of which at least `decimals` are written.
  CsvText& number(double value, int decimals = 0);
  /// An empty cell for NaN.
  CsvText& number_or_blank(double value) { return std::isnan(value) ? blank() : number(value); }
  CsvText& blank() { return word({}); }
  void end_row();

  const std::string& str() const { return text_; }

 private:
  std::string text_;  // every cell is followed by a comma until the row ends
};

/// Whether text needs the apostrophe that keeps a spreadsheet from running it. A reader takes one
/// apostrophe off a cell whose remainder needs it.
bool needs_formula_guard(std::string_view value);

}  // namespace flexor::io
