#include "learn/table/heading.hpp"

#include <algorithm>

#include "io/limits.hpp"
#include "io/number_text.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

namespace flexor::learn {
namespace {

using io::Cell;
using io::Row;
using Sample = std::span<const Row>;

std::size_t count_cells(const Row& row, auto test) { return std::ranges::count_if(row.cells, test); }
bool is_filled(Cell cell) { return !cell.text.empty(); }
bool is_word(Cell cell) { return !io::says_no_value(cell.text) && !io::is_number(cell); }

/// What the middle row of the sample's later half gives, since titles come first.
std::size_t usual(Sample rows, auto measure) {
  std::vector<std::size_t> sizes;
  for (const Row& row : rows.subspan((rows.size() - 1) / 2)) sizes.push_back(measure(row));
  std::ranges::sort(sizes);
  return sizes[(sizes.size() - 1) / 2];
}

/// Whether the row is all words, above a row with numbers.
bool stands_above_numbers(Sample rows, std::size_t at) {
  return at + 1 < rows.size() && count_cells(rows[at], is_word) == rows[at].cells.size() &&
         count_cells(rows[at + 1], io::is_number) > 0;
}

bool gives_units(Sample rows, std::size_t at) {
  if (at + 1 >= rows.size()) return false;
  bool above_number = false;
  for (std::size_t column = 0; column < rows[at].cells.size(); ++column) {
    if (!is_filled(rows[at][column]) || rows[at][column].text == "-") continue;
    if (!io::is_only_unit(rows[at][column].text)) return false;
    above_number = above_number || io::is_number(rows[at + 1][column]);
  }
  return above_number;
}

/// Numbers as headers, such as hours or years, are whole and ascend. Others are a first row of values.
bool holds_values(const Row& row) {
  std::vector<double> numbers;
  for (const Cell cell : row.cells) {
    if (const auto number = io::parse_number(cell.text, cell.text.find('.') == cell.text.npos ? ',' : '.')) {
      numbers.push_back(*number);
    }
  }
  if (2 * numbers.size() < row.cells.size()) return false;
  const bool ascend = std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end();
  return !ascend || (numbers.size() == row.cells.size() && numbers.size() < 3);
}

std::optional<io::Heading> find_heading(Sample rows) {
  if (rows.empty()) return std::nullopt;
  const std::size_t filled = usual(rows, [](const Row& row) { return count_cells(row, is_filled); });
  const auto is_title = [&](std::size_t at) {
    const Row& row = rows[at];
    const std::size_t own = count_cells(row, is_filled);
    // An index may have no header, and so may one more column in a wide table.
    if (io::is_ornament(row) || own + (is_filled(row[0]) ? 0 : 1) + (own > 2 ? 1 : 0) < filled) return true;
    if (!stands_above_numbers(rows, at + 1) || gives_units(rows, at + 1)) return false;
    const auto has_digit = [](Cell cell) { return std::ranges::any_of(cell.text, io::is_digit); };
    return rows[at + 1].cells.size() > own ||
           (rows[at + 1].cells.size() == own && count_cells(row, has_digit) > 0);
  };
  std::size_t at = 0;
  while (at < rows.size() && is_title(at)) ++at;
  if (at == rows.size() || holds_values(rows[at])) return std::nullopt;

  // The right separator cuts the header and the rows alike, does so earliest, and leaves no other in them.
  io::Heading heading{at, 1, gives_units(rows, at + 1)};
  const std::size_t width = usual(rows.subspan(at), [](const Row& row) { return row.cells.size(); });
  const std::size_t written = usual(rows.subspan(at), [](const Row& row) { return row.written; });
  if (rows[at].cells.size() > 1 && (written == 0 ? width : written) > 1) {
    const auto is_uncut = [](Cell cell) { return cell.text.find_first_of(";\t") != cell.text.npos; };
    heading.score = 4 * (io::limits::rows_to_header + 2 - at) +
                    (count_cells(rows[at], is_uncut) == 0 ? 2 : 0) + (written == rows[at].written ? 1 : 0);
  }
  return heading;
}

}  // namespace

io::TableKind any_table() {
  return {find_heading, {"there is no header above the rows", "Name each column in the first row"}, "data"};
}

}  // namespace flexor::learn
