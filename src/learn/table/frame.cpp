#include "learn/table/frame.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/names.hpp"
#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/words.hpp"

namespace flexor::learn {
namespace {

std::string number_text(double value) { return fmt::format("{}", value + 0.0); }

}  // namespace

std::string Column::text(std::size_t row) const {
  if (std::isnan(values[row])) return {};
  return kind == Kind::number ? number_text(values[row]) : texts[static_cast<std::size_t>(values[row])];
}

Column number_column(std::string name, std::vector<double> values) {
  return {std::move(name), Column::Kind::number, std::move(values)};
}

Column category_column(std::string name, std::span<const std::string> texts) {
  Column column{std::move(name), Column::Kind::category};
  Names names;
  for (const std::string& text : texts) {
    if (!text.empty() && !names.find(text)) column.texts.push_back(text);
    column.values.push_back(text.empty() ? NAN : static_cast<double>(names.add(text)));
  }
  return as_categories(std::move(column));
}

Column as_categories(Column column) {
  std::map<double, std::size_t> first_rows;
  for (std::size_t row = 0; row < column.values.size(); ++row) {
    if (!std::isnan(column.values[row])) first_rows.try_emplace(column.values[row], row);
  }
  std::vector<std::tuple<double, std::string, double>> order;
  for (const auto& [value, row] : first_rows) {
    const std::string text = column.text(row);
    order.emplace_back(io::parse_number(text, '.').value_or(HUGE_VAL), text, value);
  }
  std::sort(order.begin(), order.end());
  std::map<double, double> codes;
  column.kind = Column::Kind::category;
  column.texts.clear();
  for (auto& [number, text, value] : order) {
    codes[value] = static_cast<double>(column.texts.size());
    column.texts.push_back(std::move(text));
  }
  for (double& value : column.values) value = std::isnan(value) ? value : codes[value];
  return column;
}

Column rows_of(const Column& column, std::span<const std::size_t> rows) {
  Column part{column.name, column.kind, {}, column.texts};
  part.values.reserve(rows.size());
  for (const std::size_t row : rows) part.values.push_back(column.values[row]);
  return part;
}

std::string category_key(std::string_view text) {
  std::optional<double> number;
  if (!io::depends_on_mark(text)) number = io::parse_number(text, text.find('.') == text.npos ? ',' : '.');
  return number ? number_text(*number) : lower_case(text);
}

const Column* Frame::find(std::string_view name) const {
  std::vector<std::string> headers;
  headers.reserve(columns.size());
  for (const Column& column : columns) headers.push_back(column.name);
  const auto found = find_header(headers, name);
  return found ? &columns[*found] : nullptr;
}

Place Frame::place(std::size_t row, std::string_view column) const {
  return {file, row < lines.size() ? lines[row] : 0, shortened(column, 80)};
}

std::optional<std::size_t> find_header(std::span<const std::string> headers, std::string_view name) {
  if (const auto same = std::ranges::find(headers, name); same != headers.end())
    return same - headers.begin();
  const auto is_like = [plain = io::folded(name)](const std::string& header) {
    return !plain.empty() && io::folded(header) == plain;
  };
  if (std::ranges::count_if(headers, is_like) != 1) return std::nullopt;
  return std::ranges::find_if(headers, is_like) - headers.begin();
}

}  // namespace flexor::learn
