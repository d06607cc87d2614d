#include "io/spelling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/words.hpp"

namespace flexor::io {
namespace {

constexpr unsigned point = 1, comma = 2;
constexpr unsigned day_first = 1, month_first = 2;
constexpr int first_known_year = 1970;

/// A fault in the rows is reported by whoever reads them.
template <class Visit>
void for_each_cell(const Rows* body, Visit visit) {
  if (body == nullptr) return;
  const std::unique_ptr<Rows> rows = body->clone();
  try {
    for (Row row; rows->next(row);) {
      for (std::size_t column = 0; column < row.cells.size(); ++column) visit(row.cells[column], column);
    }
  } catch (const InputError&) {
    return;
  }
}

unsigned mark_shown(std::string_view text) {
  if (std::none_of(text.begin(), text.end(), [](char c) { return c == '.' || c == ','; })) return 0;
  if (depends_on_mark(text)) return 0;
  return parse_number(text, '.') ? point : parse_number(text, ',') ? comma : 0;
}

/// A cell may be a list of numbers split by spaces.
unsigned marks_shown(std::string_view text) {
  const unsigned as_one = mark_shown(text);
  if (as_one != 0 || text.find(' ') == std::string_view::npos) return as_one;
  unsigned shown = 0;
  while (!text.empty()) {
    const std::string_view part = text.substr(0, text.find(' '));
    if (!is_number({part})) return 0;
    shown |= mark_shown(part);
    text = trimmed(text.substr(part.size()));
  }
  return shown;
}

bool are_running(const std::set<LocalDay>& days) {
  return days.size() >= 3 && *days.rbegin() - *days.begin() == Days(days.size() - 1);
}

}  // namespace

bool is_number(Cell cell) { return parse_number(cell.text, '.') || parse_number(cell.text, ','); }

std::optional<double> Spelling::number(Cell cell, std::size_t column) {
  if (!cell.typed && depends_on_mark(cell.text)) {
    const char mark = mark_for(column);
    if (mark != 0) return parse_number(cell.text, mark);
    // Only a quoted cell of a comma-separated file has a comma, and that may be either mark.
    const bool clean = clean_ && marks_ == 0U && cell.text.find(',') == std::string_view::npos;
    if (clean || options_.decimal_mark == DecimalMark::point) return parse_number(cell.text, '.');
    return options_.decimal_mark == DecimalMark::comma ? parse_number(cell.text, ',') : std::nullopt;
  }
  if (const auto value = parse_number(cell.text, '.')) return value;
  return parse_number(cell.text, ',');
}

char Spelling::mark_for(std::size_t column) {
  if (!marks_) survey_marks();
  const unsigned own = column < column_marks_.size() ? column_marks_[column] : 0;
  const unsigned shown = own != 0 ? own : marks_.value_or(0);
  return shown == point ? '.' : shown == comma ? ',' : '\0';
}

void Spelling::survey_marks() {
  unsigned all = 0;
  column_marks_.assign(holds_names_.size(), 0);
  for_each_cell(body_.get(), [&](Cell cell, std::size_t column) {
    if (cell.typed || column >= holds_names_.size() || holds_names_[column]) return;
    // Once a column has shown a point, only a comma is news.
    if (column_marks_[column] == point && cell.text.find(',') == std::string_view::npos) return;
    all |= column_marks_[column] |= marks_shown(cell.text);
  });
  marks_ = all;
}

Fault Spelling::number_fault(Cell cell) {
  const std::string text = in_quotes(cell.text);
  if (depends_on_mark(cell.text)) {
    return {fmt::format(
                "{} could have a decimal mark or a thousands mark, and the file does not settle which", text),
            "Give --decimal point or --decimal comma"};
  }
  if (cell.text.starts_with('#')) {
    return {fmt::format("{} is a spreadsheet's error, not a number", text),
            "Mend the formula, let the spreadsheet calculate it, and save again"};
  }
  const bool ascii =
      std::all_of(cell.text.begin(), cell.text.end(), [](unsigned char c) { return c < 0x80; });
  return {
      fmt::format("{} is not a number", text),
      ascii ? "Write the number alone, such as 7.4" : "Write the number alone, in plain digits, such as 7.4"};
}

void Spelling::survey_dates() {
  unsigned shown = 0;
  std::set<LocalDay> if_day_first, if_month_first;
  for_each_cell(body_.get(), [&](Cell cell, std::size_t column) {
    if (cell.text.size() < 6 || cell.typed || column >= holds_names_.size() || holds_names_[column]) return;
    auto time = parse_written_time(cell.text);
    if (!time && cell.text.size() > 16) {
      if (const auto span = split_span(cell.text)) time = parse_written_time(span->first);
    }
    if (!time || !time->date || time->date->order == WrittenDate::Order::certain) return;
    const auto one = time->date->in_order(DateOrder::day_first);
    const auto other = time->date->in_order(DateOrder::month_first);
    if (one && other) {
      if_day_first.insert(*one);
      if_month_first.insert(*other);
    } else if (one || other) {
      shown |= one ? day_first : month_first;
    }
  });
  orders_ = shown;
  if (shown != 0 || !running_days_ || options_.date_order != DateOrder::from_file) return;
  if (are_running(if_day_first)) from_running_days_ = DateOrder::day_first;
  if (are_running(if_month_first)) from_running_days_ = DateOrder::month_first;
}

DateOrder Spelling::order_for(const WrittenDate& date) {
  if (date.order == WrittenDate::Order::certain || date.day == date.month) return DateOrder::day_first;
  if (date.day > 12 || date.month > 12) return date.day > 12 ? DateOrder::day_first : DateOrder::month_first;
  if (!orders_) survey_dates();
  if (orders_ == day_first) return DateOrder::day_first;
  if (orders_ == month_first) return DateOrder::month_first;
  if (options_.date_order != DateOrder::from_file) return options_.date_order;
  if (orders_ == 0U && date.order == WrittenDate::Order::usually_day_first &&
      from_running_days_ != DateOrder::month_first) {
    from_running_days_ = DateOrder::from_file;
    return DateOrder::day_first;
  }
  return from_running_days_;
}

std::variant<CellTime, Fault> Spelling::time(std::string_view text) {
  const auto written = parse_written_time(text);
  if (!written) {
    return Fault{fmt::format("{} is not a date or a time", in_quotes(text)), "Write it as 2026-04-15 18:00"};
  }
  CellTime time{std::nullopt, written->clock, written->offset};
  if (!written->date) return time;
  const DateOrder order = order_for(*written->date);
  if (order == DateOrder::from_file) {
    return Fault{
        fmt::format("{} could have its day or its month first, and {}", in_quotes(text),
                    orders_ == 0U ? "no other date settles which" : "the file has dates of both kinds"),
        "Give --date-order day-first or --date-order month-first"};
  }
  time.day = written->date->in_order(order);
  if (!time.day)
    return Fault{fmt::format("{} is not a day of the calendar", in_quotes(text)), "Correct the date"};
  if (written->date->year < first_known_year || written->date->year > TimeZone::last_known_year) {
    return Fault{fmt::format("{} is outside the years {} to {}", in_quotes(text), first_known_year,
                             TimeZone::last_known_year),
                 "Correct the year"};
  }
  return time;
}

std::variant<Instant, Fault> moment_of(const CellTime& time, const TimeZone& zone) {
  if (!time.day || !time.clock) {
    return Fault{time.day ? "the date has no time of day" : "the time has no date",
                 "Write both, as in 2026-04-15 18:00"};
  }
  const LocalTime local = *time.day + *time.clock;
  if (time.offset) return Instant(local.time_since_epoch() - *time.offset);
  const Occurrence occurrence = zone.occurrence(local);
  if (occurrence.kind == Occurrence::Kind::once) return occurrence.first;
  if (occurrence.kind == Occurrence::Kind::skipped) {
    return Fault{
        fmt::format("{} does not exist in {}, as the clocks go forward", to_text(local), zone.name()),
        fmt::format("Use a time that does, such as {}", zone.format(occurrence.second))};
  }
  return Fault{fmt::format("{} comes twice in {}, as the clocks go back", to_text(local), zone.name()),
               fmt::format("Write {} or {}", zone.format(occurrence.first), zone.format(occurrence.second))};
}

}  // namespace flexor::io
