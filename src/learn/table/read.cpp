#include "learn/table/read.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/names.hpp"
#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/words.hpp"

namespace flexor::learn {
namespace {

using As = Wanted::As;

constexpr std::size_t most_columns = 2000;
constexpr double largest_number = 1e30;
constexpr std::string_view member_words = "site member customer client participant consumer user vid ean nmi";

bool names_rows(std::string_view header) {
  const io::Words words(header);
  return names_members(header) || io::is_among(io::folded(header), "name row index note notes unnamed0") ||
         (!words.list().empty() && words.list().back() == "id");
}

bool is_date(std::string_view text) {
  const auto written = io::parse_written_time(text);
  return written && written->date && !written->bare_number;
}

/// One column on its way in. All are first tried as numbers, and those with text are then read again.
struct Intake {
  std::size_t index = 0;
  As as = As::found;
  bool asked_for = false;
  Column column;
  std::size_t numbers = 0;
  std::size_t words = 0;
  Names texts;

  bool is_only_text() const { return as == As::name || as == As::text; }
  bool takes_text() const {
    return is_only_text() || (words > 0 && (as == As::category || (as == As::found && words >= numbers)));
  }
};

void report_absent(const io::Table& table, const Wanted& wish, Diagnostics& diagnostics) {
  const std::vector<std::string_view> known(table.headers().begin(), table.headers().end());
  const auto near = nearest_name(wish.name, known);
  diagnostics.error({table.name(), table.header_line()},
                    fmt::format("there is no column {}, which {} names", in_quotes(wish.name), wish.asker),
                    near ? fmt::format("Did you mean {}?", in_quotes(*near))
                         : fmt::format("The columns are {}", listed(table.headers())));
}

std::vector<Intake> plan_intake(const io::Table& table, const std::vector<Wanted>& wanted, As others,
                                Diagnostics& diagnostics) {
  const std::vector<std::string>& headers = table.headers();
  std::vector<Intake> intakes(headers.size());
  for (const Wanted& wish : wanted) {
    const auto found = find_header(headers, wish.name);
    if (!found && !wish.asker.empty()) report_absent(table, wish, diagnostics);
    if (found && !intakes[*found].asked_for) intakes[*found] = {.as = wish.as, .asked_for = true};
  }
  std::set<std::string_view> seen;
  for (std::size_t index = 0; index < headers.size(); ++index) {
    Intake& intake = intakes[index];
    intake.index = index;
    intake.column.name = headers[index].empty() ? fmt::format("column {}", index + 1) : headers[index];
    if (!intake.asked_for)
      intake.as = headers[index].empty() || names_rows(headers[index]) ? As::name : others;
    if (headers[index].empty() || seen.insert(headers[index]).second) continue;
    if (intakes[std::ranges::find(headers, headers[index]) - headers.begin()].as == As::nothing) {
      intake.as = As::nothing;
    } else {
      diagnostics.error(table.place(table.header_line(), index), "two columns have this name",
                        "Rename or remove one");
    }
  }
  std::erase_if(intakes, [](const Intake& intake) { return intake.as == As::nothing; });
  if (intakes.size() > most_columns) {
    diagnostics.error({table.name(), table.header_line()},
                      fmt::format("there are more than the limit of {}", counted(most_columns, "column")),
                      "Keep those that matter");
  }
  diagnostics.stop_on_errors();
  return intakes;
}

/// A time of day alone is a number of hours.
std::optional<double> hours_in(std::string_view text) {
  if (text.size() > 11 || text.find(':') == std::string_view::npos) return std::nullopt;
  const auto written = io::parse_written_time(text);
  if (!written || written->date || !written->clock) return std::nullopt;
  return static_cast<double>(written->clock->count()) / 3600;
}

void take_number(io::Table& table, const io::Row& row, Intake& intake) {
  const io::Cell cell = row[intake.index];
  double& value = intake.column.values.emplace_back(NAN);
  if (intake.is_only_text()) return;
  std::optional<double> number = table.spelling().number(cell, intake.index);
  if (!number) number = hours_in(cell.text);
  if (number && std::abs(*number) <= largest_number) {
    value = *number;
    ++intake.numbers;
  } else if (!io::says_no_value(cell.text)) {
    // A number that cannot be read is no sign of categories.
    value = HUGE_VAL;
    ++(io::is_number(cell) ? intake.numbers : intake.words);
  }
}

void take_text(std::string_view text, Intake& intake, double& value) {
  // Among categories `none` is one more: no heating, no car.
  const bool missing =
      text.empty() || (intake.as != As::name && io::says_no_value(text) && lower_case(text) != "none");
  value = missing ? NAN : static_cast<double>(intake.texts.add(text));
}

/// A cell that is no number, in a column that is not of text.
void take_odd_cell(io::Table& table, const io::Row& row, const Intake& intake, double& value,
                   Diagnostics& diagnostics) {
  const io::Cell cell = row[intake.index];
  io::Fault fault = io::Spelling::number_fault(cell);
  if (intake.as == As::time && !io::is_number(cell)) {
    const auto read = table.spelling().time(cell.text);
    if (const auto* time = std::get_if<io::CellTime>(&read);
        time != nullptr && time->day && intake.numbers == 0) {
      const LocalTime local =
          *time->day + time->clock.value_or(Seconds(0)) - time->offset.value_or(Seconds(0));
      value = static_cast<double>(local.time_since_epoch().count());
      return;
    }
    fault = std::holds_alternative<io::Fault>(read)
                ? std::get<io::Fault>(read)
                : io::Fault{"the column mixes dates and numbers", "Write all its times alike"};
  } else if (io::is_number(cell) && !io::depends_on_mark(cell.text)) {
    fault = {fmt::format("{} is too large", in_quotes(cell.text)), "Leave the cell empty if it has no value"};
  } else if (intake.as == As::found && !io::is_number(cell)) {
    fault.remedy += ". If the column holds categories, give it to --category";
  }
  diagnostics.error(table.place(row.line, intake.index), std::move(fault.message), std::move(fault.remedy));
}

void warn_of_twins(const Column& column, const std::string& file, Diagnostics& diagnostics) {
  std::map<std::string, std::string_view> spellings;
  for (const std::string& text : column.texts) {
    const auto [first, fresh] = spellings.emplace(category_key(text), text);
    if (fresh) continue;
    return diagnostics.warn(
        {file, 0, column.name},
        fmt::format("{} and {} are taken as two categories", in_quotes(first->second), in_quotes(text)),
        "Spell them alike if they are one");
  }
}

Column finish(Intake& intake, const std::string& file, Diagnostics& diagnostics) {
  Column column = std::move(intake.column);
  if (!intake.takes_text()) return intake.as == As::category ? as_categories(std::move(column)) : column;
  column.kind = Column::Kind::name;
  for (const std::string_view text : intake.texts.all()) column.texts.emplace_back(text);
  const std::size_t distinct = column.texts.size(), filled = intake.words + intake.numbers;
  const bool hardly_repeats = distinct == column.values.size() || (distinct > 50 && 2 * distinct > filled);
  if (intake.as == As::name ||
      (!intake.asked_for && (hardly_repeats || std::ranges::all_of(column.texts, is_date)))) {
    return column;
  }
  if (intake.as != As::text) warn_of_twins(column, file, diagnostics);
  if (intake.as == As::found && intake.numbers > 0) {
    diagnostics.warn(
        {file, 0, column.name},
        fmt::format("numbers among this much text are taken as categories: {}", listed(column.texts)),
        "If the column holds numbers, write them alone and leave the other cells empty. If not, give it to "
        "--category");
  }
  return as_categories(std::move(column));
}

}  // namespace

Frame read_frame(io::Table& table, const std::vector<Wanted>& wanted, As others, Diagnostics& diagnostics) {
  std::vector<Intake> intakes = plan_intake(table, wanted, others, diagnostics);
  Frame frame{.file = table.name()};
  std::vector<Intake*> again;
  table.for_each_row(diagnostics, [&](const io::Row& row) {
    frame.lines.push_back(row.line);
    for (Intake& intake : intakes) {
      take_number(table, row, intake);
      if (intake.is_only_text()) take_text(row[intake.index].text, intake, intake.column.values.back());
    }
  });
  for (Intake& intake : intakes) {
    if (std::ranges::count(intake.column.values, HUGE_VAL) > 0) again.push_back(&intake);
  }
  if (!again.empty()) {
    Diagnostics told_already;
    std::size_t at = 0;
    table.for_each_row(told_already, [&](const io::Row& row) {
      for (Intake* intake : again) {
        double& value = intake->column.values[at];
        if (intake->takes_text()) {
          take_text(row[intake->index].text, *intake, value);
        } else if (std::isinf(value)) {
          take_odd_cell(table, row, *intake, value, diagnostics);
        }
      }
      ++at;
    });
  }
  if (frame.lines.empty() && diagnostics.error_count() == 0) {
    diagnostics.error({table.name(), table.header_line()}, "there are no rows below the header", "Add some");
  }
  diagnostics.stop_on_errors();
  for (Intake& intake : intakes) {
    const bool is_spacer = table.headers()[intake.index].empty() && intake.texts.size() == 0;
    if (!is_spacer) frame.columns.push_back(finish(intake, frame.file, diagnostics));
  }
  return frame;
}

bool names_members(std::string_view header) {
  std::string plain = io::folded(header);
  if (plain == "id" || io::is_among(plain, member_words)) return true;
  if (!plain.ends_with("id")) return false;
  plain.resize(plain.size() - 2);
  return io::is_among(plain, member_words) || io::is_among(plain, "household home meter");
}

Column ids_of(const Frame& frame, std::string_view named) {
  if (const Column* column = frame.find(named.empty() ? "id" : named)) return *column;
  for (const bool of_members : {true, false}) {
    for (const Column& column : frame.columns) {
      if (column.kind != Column::Kind::name || column.texts.empty() || is_date(column.texts.front()))
        continue;
      if (of_members ? names_members(column.name) : &column == frame.columns.data()) return column;
    }
  }
  Column numbers = number_column("", std::vector<double>(frame.rows()));
  for (std::size_t row = 0; row < frame.rows(); ++row) numbers.values[row] = static_cast<double>(row + 1);
  return numbers;
}

}  // namespace flexor::learn
