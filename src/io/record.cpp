#include "io/record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/declared_header.hpp"
#include "io/number_text.hpp"
#include "io/table.hpp"
#include "io/words.hpp"

namespace flexor::io {

struct Record::State {
  Table& table;
  const TableSpec& spec;
  Diagnostics& diagnostics;
  std::vector<std::size_t> places;
  const Row* row = nullptr;
  bool ok = true;
  /// The columns of this row that have had their error.
  std::vector<const Column*> faulty;

  std::size_t place_of(const Column& column) const {
    for (std::size_t index = 0; index < places.size(); ++index) {
      if (spec.columns[index] == &column) return places[index];
    }
    return absent_column;
  }

  Cell cell(const Column& column) const {
    const Cell written = (*row)[place_of(column)];
    return written.text.empty() ? Cell{column.fallback, true} : written;
  }
};

namespace {

double harmless(const Range& range) { return std::clamp(1.0, range.low, range.high); }

void report(const Record& record, const Column& column, Fault fault) {
  record.error(column, std::move(fault.message), std::move(fault.remedy));
}

/// Reports an empty cell that a reader has asked for.
bool is_filled(const Record& record, const Column& column, Cell cell) {
  if (!cell.text.empty()) return true;
  record.error(column, "the cell is empty",
               column.help.empty() ? "Fill it in" : fmt::format("Fill it in: {}", column.help));
  return false;
}

double in_range(const Record& record, const Column& column, double value, std::string_view text) {
  const Range& range = column.range;
  const bool too_low = range.above_low ? value <= range.low : value < range.low;
  if (!too_low && value <= range.high && (!range.whole || value == std::floor(value))) return value;
  const std::string lower = fmt::format("{} {}", range.above_low ? "above" : "at least", range.low);
  const std::string upper = fmt::format("at most {}", range.high);
  const bool open_above = range.high >= Range{}.high && value <= range.high;
  const bool open_below = range.low <= Range{}.low && !too_low;
  record.error(column, fmt::format("{} is not allowed", in_quotes(text)),
               fmt::format("Use a {}number that is {}{}{}", range.whole ? "whole " : "",
                           open_above   ? lower
                           : open_below ? upper
                                        : fmt::format("{} and {}", lower, upper),
                           range.hint.empty() ? "" : ". ", range.hint));
  return harmless(range);
}

bool is_unit_of(const Column& column, std::string_view unit) {
  return folded(unit) == column.name.substr(column.name.rfind('_') + 1);
}

/// `7.4 kW` in a column of kW, or `95 %` in a column of shares.
std::optional<double> number_with_unit(Record::State& state, const Column& column, std::string_view text) {
  const std::size_t end = text.find_last_of("0123456789") + 1;
  const std::string_view unit = without_padding(text.substr(end));
  const bool percent = unit == "%" && column.range.high <= 1;
  if (!percent && !is_unit_of(column, unit)) return std::nullopt;
  const auto value = state.table.spelling().number({text.substr(0, end)}, state.place_of(column));
  return value && percent ? *value / 100 : value;
}

std::optional<CellTime> time_in(const Record& record, Record::State& state, const Column& column) {
  const Cell cell = state.cell(column);
  if (!is_filled(record, column, cell)) return std::nullopt;
  auto time = state.table.spelling().time(cell.text);
  if (const auto* read = std::get_if<CellTime>(&time)) return *read;
  report(record, column, std::get<Fault>(std::move(time)));
  return std::nullopt;
}

Instant instant_of(const Record& record, const Column& column, const CellTime& time, const TimeZone& zone) {
  auto moment = moment_of(time, zone);
  if (const auto* instant = std::get_if<Instant>(&moment)) return *instant;
  report(record, column, std::get<Fault>(std::move(moment)));
  return {};
}

/// Whether the row only gives units. It is an error if one of them is not its column's.
bool skip_units_row(const Record& record, const Record::State& state) {
  const auto is_unit = [](Cell cell) { return Words(cell.text).all_of("w kw mw wh kwh mwh min h eur per"); };
  const auto& cells = state.row->cells;
  if (std::none_of(cells.begin(), cells.end(), is_unit) ||
      std::any_of(cells.begin(), cells.end(),
                  [&](Cell cell) { return !is_unit(cell) && !folded(cell.text).empty(); })) {
    return false;
  }
  if (std::count_if(cells.begin(), cells.end(), [](Cell cell) { return !cell.text.empty(); }) == 1 &&
      !cells[0].text.empty()) {
    return false;  // a site may be called `w`
  }
  for (const Column* column : state.spec.columns) {
    const Cell unit = (*state.row)[state.place_of(*column)];
    if (is_unit(unit) && !is_unit_of(*column, Words(unit.text).list().back())) {
      record.error(*column,
                   fmt::format("this row of units gives {}, which is not the column's", in_quotes(unit.text)),
                   "Give the values in the unit of the column's name, and remove the row");
    }
  }
  return true;
}

}  // namespace

bool Record::has(const Column& column) const { return !(*state_.row)[state_.place_of(column)].text.empty(); }

std::string_view Record::text(const Column& column) const { return state_.cell(column).text; }

double Record::number(const Column& column) const {
  const std::size_t place = state_.place_of(column);
  Cell cell = (*state_.row)[place];
  if (cell.text.empty()) cell = {column.fallback, true};
  if (!is_filled(*this, column, cell)) return harmless(column.range);
  auto value = state_.table.spelling().number(cell, place);
  if (!value) value = number_with_unit(state_, column, cell.text);
  if (value) return in_range(*this, column, *value, cell.text);
  report(*this, column, Spelling::number_fault(cell));
  return harmless(column.range);
}

bool Record::is_number(const Column& column) const {
  const Cell cell = state_.cell(column);
  return !cell.text.empty() && !is_letter(cell.text.front()) && io::is_number(cell);
}

std::vector<double> Record::numbers(const Column& column) const {
  const Cell cell = state_.cell(column);
  if (cell.text.find(' ') == std::string_view::npos || is_letter(cell.text.back())) return {number(column)};
  std::vector<double> values;
  for (std::string_view rest = cell.text; !rest.empty();) {
    const Cell part{rest.substr(0, rest.find(' ')), cell.typed};
    rest = trimmed(rest.substr(part.text.size()));
    const auto value = state_.table.spelling().number(part, state_.place_of(column));
    if (!value) report(*this, column, Spelling::number_fault(part));
    values.push_back(value ? in_range(*this, column, *value, part.text) : harmless(column.range));
  }
  return values;
}

std::size_t Record::keyword(const Column& column, std::span<const std::string_view> words) const {
  const Cell cell = state_.cell(column);
  if (!is_filled(*this, column, cell)) return 0;
  auto found = std::find(words.begin(), words.end(), cell.text);
  if (found == words.end()) {
    const std::string wanted = folded(cell.text);
    found = std::find_if(words.begin(), words.end(),
                         [&](std::string_view word) { return folded(word) == wanted; });
  }
  if (found != words.end()) return found - words.begin();
  const auto near = nearest_name(cell.text, words);
  error(column, fmt::format("{} is not known", in_quotes(cell.text)),
        near ? fmt::format("Did you mean \"{}\"?", *near)
             : fmt::format("Use one of {}", fmt::join(words, ", ")));
  return 0;
}

bool Record::yes(const Column& column) const {
  const Cell cell = state_.cell(column);
  if (!is_filled(*this, column, cell)) return false;
  const auto answer = parse_yes_no(cell.text);
  if (!answer)
    error(column, fmt::format("{} is neither yes nor no", in_quotes(cell.text)), "Write yes or no");
  return answer.value_or(false);
}

Instant Record::instant(const Column& column, const TimeZone& zone) const {
  const auto time = time_in(*this, state_, column);
  return time ? instant_of(*this, column, *time, zone) : Instant{};
}

LocalDay Record::day(const Column& column) const {
  const auto time = time_in(*this, state_, column);
  if (!time) return {};
  if (!time->day || time->clock.value_or(Seconds(0)) != Seconds(0))
    error(column, fmt::format("{} is not a date alone", in_quotes(text(column))), "Write it as 2026-12-25");
  return time->day.value_or(LocalDay());
}

When Record::when(const Column& column, const TimeZone& zone) const {
  const auto time = time_in(*this, state_, column);
  if (!time) return ClockTime{};
  if (time->day || !time->clock) return instant_of(*this, column, *time, zone);
  if (time->clock->count() % 60 != 0) error(column, "a time of day cannot have seconds", "Write it as 18:00");
  return ClockTime{std::chrono::floor<Minutes>(*time->clock)};
}

void Record::error(const Column& column, std::string message, std::string remedy) const {
  state_.ok = false;
  if (column.required && state_.place_of(column) == absent_column) return;  // said once, of the header
  if (std::count(state_.faulty.begin(), state_.faulty.end(), &column) > 0) return;
  state_.faulty.push_back(&column);
  state_.diagnostics.error(place(column), std::move(message), std::move(remedy));
}

void Record::warn(const Column& column, std::string message, std::string remedy) const {
  state_.diagnostics.warn(place(column), std::move(message), std::move(remedy));
}

bool Record::ok() const { return state_.ok; }

std::size_t Record::line() const { return state_.row->line; }

Place Record::place(const Column& column) const {
  return {state_.table.name(), line(), std::string(column.name)};
}

void read_records(const Source& source, const TableSpec& spec, const ReadOptions& options,
                  Diagnostics& diagnostics, const std::function<void(const Record&)>& visit) {
  try {
    Table table = open_table(source, declared_table(spec), options);
    Record::State state{table, spec, diagnostics, match_columns(table, spec, diagnostics)};
    const Record record(state);
    std::vector<std::size_t> unnamed;
    for (std::size_t place = 0; place < table.headers().size(); ++place) {
      if (table.headers()[place].empty()) unnamed.push_back(place);
    }
    table.for_each_row(diagnostics, [&](const Row& row) {
      const bool first = std::exchange(state.row, &row) == nullptr;
      state.ok = true;
      state.faulty.clear();
      if (first && skip_units_row(record, state)) return;
      std::erase_if(unnamed, [&](std::size_t place) {
        if (row[place].text.empty()) return false;
        diagnostics.warn(table.place(row.line, place), "this column has no name, and is not read");
        return true;
      });
      for (std::size_t index = 0; index < state.places.size(); ++index) {
        if (spec.columns[index]->required) is_filled(record, *spec.columns[index], row[state.places[index]]);
      }
      visit(record);
    });
  } catch (const InputError& error) {
    diagnostics.add(error);
  }
}

}  // namespace flexor::io
