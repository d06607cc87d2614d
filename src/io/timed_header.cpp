#include "io/timed_header.hpp"

#include <algorithm>

#include "io/limits.hpp"
#include "io/number_text.hpp"
#include "io/units.hpp"
#include "io/words.hpp"

namespace flexor::io {
namespace {

/// More than any header scores by its width.
constexpr std::size_t sure = 2 * limits::columns + 1;

bool is_dated(Cell cell, bool as_number) {
  if (cell.text.size() < 5 || is_number(cell) != as_number) return false;
  auto time = parse_written_time(cell.text);
  if (!time) {
    if (const auto span = split_span(cell.text)) time = parse_written_time(span->first);
  }
  return time && time->date;
}

/// A bare number is a time only under a header that says so.
std::optional<std::size_t> date_column(std::span<const Row> rows, std::size_t index, bool as_number) {
  const Row& row = rows[index];
  for (std::size_t column = 0; column < row.cells.size(); ++column) {
    if (!is_dated(row[column], as_number)) continue;
    const auto names_time = [&](const Row& above) { return Words(above[column].text).any_of(time_words); };
    if (!as_number || names_time(rows[index - 1]) || (index > 1 && names_time(rows[index - 2])))
      return column;
  }
  return std::nullopt;
}

bool is_units_row(const Row& row, std::size_t time_column) {
  std::size_t units = 0, others = 0;
  for (std::size_t column = 0; column < row.cells.size() && others <= 2; ++column) {
    const std::string_view text = row[column].text;
    if (column != time_column && !text.empty() && text != "-") ++(is_only_unit(text) ? units : others);
  }
  // `time,kwh` is a header in its own right.
  return units > 0 && others == 0 &&
         !Words(row[time_column].text).any_of("time* date* datum* zeit* start* tstp");
}

bool starts_with_digit(Cell cell) { return !cell.text.empty() && is_digit(cell.text.front()); }

/// The header for the rows from `first` on.
std::optional<Heading> heading_above(std::span<const Row> rows, std::size_t first, std::size_t column) {
  std::size_t above = first - 1;
  // Past rows whose time is mistyped, and past a remark that stands alone.
  while (above > 0 && (starts_with_digit(rows[above][column]) || rows[above].cells.size() == 1 ||
                       is_ornament(rows[above])))
    --above;
  const bool units_below = above > 0 && is_units_row(rows[above], column) &&
                           rows[above - 1].cells.size() >= rows[above].cells.size();
  if (units_below) --above;
  // A row whose time is empty or a word is one more row of values, if a wide enough row stands above it.
  while (above > 0 && !Words(rows[above][column].text).any_of(time_words) &&
         Words(rows[above - 1][column].text).any_of(time_words) &&
         rows[above - 1].cells.size() >= rows[above].cells.size() &&
         std::any_of(rows[above].cells.begin(), rows[above].cells.end(), is_number)) {
    --above;
  }
  const Row& header = rows[above];
  if (header.cells.size() < 2 || is_dated(header[column], false)) return std::nullopt;
  return Heading{above, header.cells.size(), units_below};
}

std::optional<Heading> find_heading(std::span<const Row> rows, bool as_number) {
  std::optional<Heading> best;
  for (std::size_t first = 1, last = 1; first < rows.size(); first = std::max(last, first + 1)) {
    const auto column = date_column(rows, first, as_number);
    if (!column) continue;
    bool has_value = false;
    for (last = first; last < rows.size() && (last == first || is_dated(rows[last][*column], as_number));
         ++last) {
      const auto& cells = rows[last].cells;
      has_value = has_value || std::any_of(cells.begin(), cells.end(), [&](const Cell& cell) {
                    return &cell != &cells[*column] && (is_number(cell) || starts_with_digit(cell));
                  });
    }
    auto heading = heading_above(rows, first, *column);
    if (!heading) continue;
    // Details of an export have dates too, but seldom with values, and not for several rows.
    heading->score = 2 * heading->score + (has_value ? 1 : 0) + (has_value && last - first > 2 ? sure : 0);
    if (!best || heading->score > best->score) best = heading;
    if (has_value && last - first > 2) break;
  }
  return best;
}

}  // namespace

TableKind timed_table() {
  const auto find = [](std::span<const Row> rows) {
    if (rows.size() == 1 && !starts_with_digit(rows[0][0]) && Words(rows[0][0].text).any_of(time_words)) {
      return std::optional(Heading{0, rows[0].written});  // still to be filled in
    }
    const auto heading = find_heading(rows, false);
    if (heading && heading->score > sure) return heading;
    const auto with_numbers = find_heading(rows, true);
    return !heading || (with_numbers && with_numbers->score > heading->score) ? with_numbers : heading;
  };
  return {find,
          {"there is no header with rows of dates and values below it",
           "Give it a header such as time,kw and rows such as 2026-04-15 18:00,1.5"},
          "series"};
}

}  // namespace flexor::io
