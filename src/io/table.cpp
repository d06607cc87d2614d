#include "io/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <exception>

#include "core/text.hpp"
#include "io/encoding.hpp"
#include "io/limits.hpp"
#include "io/words.hpp"
#include "io/workbook.hpp"

namespace flexor::io {
namespace {

/// Stops early at a fault, which is kept in `fault`: with the wrong separator there may be one anywhere.
std::vector<Row> first_rows(const Rows& from, std::exception_ptr& fault) {
  constexpr std::size_t most_cells = 1'000'000;
  const std::unique_ptr<Rows> rows = from.clone();
  std::vector<Row> sample;
  try {
    for (std::size_t cells = 0; sample.size() <= limits::rows_to_header && cells < most_cells;) {
      Row row;
      if (!sample.empty()) row.cells.reserve(sample.back().cells.size());
      if (!rows->next(row)) break;
      cells += std::max(row.written, row.cells.size());
      sample.push_back(std::move(row));
    }
  } catch (const InputError&) {
    fault = std::current_exception();
  }
  return sample;
}

std::vector<std::string> texts_of(const Row& row) {
  std::vector<std::string> texts;
  texts.reserve(row.cells.size());
  for (const Cell& cell : row.cells) texts.emplace_back(cell.text);
  return texts;
}

bool is_digits(Cell cell) {
  const std::string_view text = cell.text.substr(cell.text.starts_with('-') ? 1 : 0);
  return !text.empty() && std::all_of(text.begin(), text.end(), is_digit);
}

/// Whether two neighbours could be the halves of a number that an unquoted comma has split.
bool may_have_split_number(const Row& row) {
  return std::adjacent_find(row.cells.begin(), row.cells.end(), [](Cell left, Cell right) {
           return is_digits(left) && !right.text.empty() && is_digit(right.text.front());
         }) != row.cells.end();
}

bool is_last(const Rows& rows) {
  const std::unique_ptr<Rows> ahead = rows.clone();
  Row row;
  return !ahead->next(row) || is_ornament(row);
}

/// A few short lines under a very wide header must not cost what a full table of that size does.
void check_density(const std::string& name, std::size_t cells_written, std::size_t cells_meant) {
  if (cells_meant - std::min(cells_meant, cells_written) <= limits::unwritten_cells) return;
  throw InputError({name},
                   fmt::format("more than the limit of {} in a sheet, or left off the ends of lines",
                               counted(limits::unwritten_cells, "cell")),
                   "Remove the columns that are not used, or save it as CSV");
}

[[noreturn]] void no_table(const std::string& name, const TableKind& kind) {
  throw InputError({name}, kind.absent.message, kind.absent.remedy);
}

}  // namespace

bool is_ornament(const Row& row) {
  return std::all_of(row.cells.begin(), row.cells.end(),
                     [](Cell cell) { return cell.text.find_first_not_of("-`") == std::string_view::npos; });
}

bool is_total(const Row& row) {
  const auto filled = [](Cell cell) { return !cell.text.empty(); };
  const auto first = std::find_if(row.cells.begin(), row.cells.end(), filled);
  if (first == row.cells.end() || first->text.size() > 16) return false;
  if (std::string_view("tTsSgG").find(first->text.front()) == std::string_view::npos) return false;
  return std::all_of(first + 1, row.cells.end(),
                     [&](Cell cell) { return !filled(cell) || is_number(cell); }) &&
         is_among(folded(first->text), total_words);
}

Table::Table(std::string name, std::unique_ptr<Rows> rows, char separator, Heading heading,
             const ReadOptions& options)
    : name_(std::move(name)),
      body_(std::move(rows)),
      separator_(separator),
      score_(heading.score),
      spelling_(options) {
  Row row;
  while (body_->next(row) && titles_.size() < heading.row) titles_.push_back(texts_of(row));
  headers_ = texts_of(row);
  header_line_ = row.line;
  header_width_ = row.written;
  if (heading.units_below && body_->next(row)) {
    headers_.resize(std::max(headers_.size(), row.cells.size()));
    for (std::size_t column = 0; column < row.cells.size(); ++column) {
      const std::string_view unit = row[column].text;
      if (unit.empty()) continue;
      headers_[column] +=
          unit[0] == '[' || unit[0] == '(' ? fmt::format(" {}", unit) : fmt::format(" [{}]", unit);
    }
  }
  // An id such as 1.2 says nothing of how numbers are written.
  std::vector<bool> holds_names;
  for (const std::string& header : headers_) {
    holds_names.push_back(is_among(lower_case(header), "id site zone parent device name note x_*"));
  }
  spelling_ = Spelling(options, body_->clone(), std::move(holds_names), separator == ',');
}

Place Table::place(std::size_t line, std::size_t column) const {
  const bool named = column < headers_.size() && !headers_[column].empty();
  return {name_, line, named ? shortened(headers_[column], 80) : std::to_string(column + 1)};
}

std::vector<Row> Table::sample() const {
  std::exception_ptr left_to_the_reading;
  std::vector<Row> rows = first_rows(*body_, left_to_the_reading);
  std::erase_if(rows, [&](const Row& row) { return is_header(row) || is_total(row) || is_ornament(row); });
  return rows;
}

bool Table::is_header(const Row& row) const {
  return std::equal(row.cells.begin(), row.cells.end(), headers_.begin(), headers_.end(),
                    [](Cell cell, const std::string& header) { return cell.text == header; });
}

bool Table::widths_differ() const {
  const std::unique_ptr<Rows> rows = body_->clone();
  std::size_t width = 0;
  for (Row row; rows->next(row); width = row.written) {
    if (width != 0 && row.written != width) return true;
  }
  return false;
}

void Table::for_each_row(Diagnostics& diagnostics, const std::function<void(const Row&)>& visit,
                         std::size_t extra_cells) const {
  const std::unique_ptr<Rows> rows = body_->clone();
  std::optional<bool> uneven;
  const auto is_uneven = [&] { return uneven ? *uneven : *(uneven = widths_differ()); };
  bool told_of_unnamed = false;
  std::size_t cells_written = 0, cells_meant = 0;
  for (Row row; rows->next(row);) {
    check_density(name_, cells_written += row.written,
                  cells_meant += std::max(headers_.size(), row.cells.size()));
    if (is_header(row) || is_ornament(row)) continue;
    if (is_total(row) && is_last(*rows)) {
      diagnostics.warn({name_, row.line}, "this row of totals is left out");
      continue;
    }
    if (row.written > header_width_ + extra_cells &&
        (row.cells.size() > std::max(header_width_, headers_.size()) + extra_cells ||
         (separator_ == ',' && may_have_split_number(row) && is_uneven()))) {
      diagnostics.error({name_, row.line},
                        fmt::format("the row has {} cells, and the header {}", row.written, header_width_),
                        separator_ == ','
                            ? "Write decimals with a point, and put text that has a comma in quotes"
                            : "Remove the extra cell, or put text that has the separator in quotes");
      continue;
    }
    if (row.written != 0 && row.written + extra_cells < headers_.size() && is_uneven()) {
      diagnostics.warn({name_, row.line},
                       fmt::format("the row has {} of {} cells, so the last are read as empty", row.written,
                                   headers_.size()),
                       "See that no cell is missing in between");
    }
    if (row.cells.size() > headers_.size() + extra_cells && !std::exchange(told_of_unnamed, true)) {
      diagnostics.warn(place(row.line, row.cells.size() - 1), "this column has no name, and is not read");
    }
    visit(row);
  }
}

Table table_in_text(const std::string& name, std::string text, const TableKind& kind,
                    const ReadOptions& options) {
  if (trimmed(text).empty())
    throw InputError({name}, "the file is empty", "Save or export it again, or remove it");
  const auto shared = std::make_shared<const std::string>(std::move(text));
  const std::string_view start = std::string_view(*shared).substr(0, limits::line_bytes);
  std::optional<Heading> best;
  char chosen = ',';
  std::exception_ptr fault;
  for (const char separator : {',', ';', '\t'}) {
    if (separator != ',' && start.find(separator) == std::string_view::npos) continue;
    const auto heading = kind.find_heading(first_rows(*csv_rows(name, shared, separator), fault));
    if (heading && (!best || heading->score > best->score)) {
      best = heading;
      chosen = separator;
    }
  }
  if (!best && fault) std::rethrow_exception(fault);
  if (!best) no_table(name, kind);
  Table table(name, csv_rows(name, shared, chosen), chosen, *best, options);
  if (chosen == ',' && shared->find('"') == std::string::npos) table.spelling().rule_out_commas();
  return table;
}

std::vector<Table> tables_in(Document document, std::string_view sheet, const TableKind& kind,
                             const ReadOptions& options) {
  const std::string name = document.name;
  std::vector<Table> tables;
  if (!is_workbook(document.bytes)) {
    tables.push_back(table_in_text(name, to_utf8(std::move(document)), kind, options));
    return tables;
  }
  Workbook workbook(std::move(document));
  for (const Sheet& each : workbook.sheets()) {
    if (sheet.empty() && !kind.sheet.empty() && folded(each.name) == folded(kind.sheet)) sheet = each.name;
  }
  for (const Sheet& each : workbook.sheets()) {
    if (sheet.empty() ? each.hidden : each.name != sheet) continue;
    std::unique_ptr<Rows> rows = workbook.rows(each);
    std::exception_ptr never;
    if (const auto heading = kind.find_heading(first_rows(*rows, never))) {
      tables.emplace_back(Source{name, each.name}.name(), std::move(rows), '\0', *heading, options);
    }
  }
  if (tables.empty()) no_table(Source{name, std::string(sheet)}.name(), kind);
  return tables;
}

Table open_table(const Source& source, const TableKind& kind, const ReadOptions& options) {
  return open_table(load_document(source.path), source.sheet, kind, options);
}

Table open_table(Document document, std::string_view sheet, const TableKind& kind,
                 const ReadOptions& options) {
  std::vector<Table> tables = tables_in(std::move(document), sheet, kind, options);
  std::stable_sort(tables.begin(), tables.end(), [](auto& a, auto& b) { return a.score() > b.score(); });
  if (tables.size() > 1 && 2 * tables[1].score() > tables[0].score()) {
    throw InputError({tables[0].name()}, fmt::format("{} could be the table too", tables[1].name()),
                     fmt::format("Name the right sheet \"{}\"", kind.sheet));
  }
  return std::move(tables.front());
}

}  // namespace flexor::io
