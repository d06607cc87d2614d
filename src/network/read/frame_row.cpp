#include "network/read/frame_row.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace flexor::network {

std::string FrameRow::name() const { return fmt::format("{} {}", table, shortened(id(), 60)); }

bool FrameRow::has_column(std::string_view column) const {
  return std::count(frame.columns.begin(), frame.columns.end(), column) > 0;
}

const Frame::Cell& FrameRow::cell(std::string_view column) const {
  static const Frame::Cell empty;
  const auto found = std::find(frame.columns.begin(), frame.columns.end(), column);
  return found == frame.columns.end() ? empty : frame.rows[row][found - frame.columns.begin()];
}

bool FrameRow::has(std::string_view column) const {
  return !std::holds_alternative<std::monostate>(cell(column));
}

double FrameRow::number(std::string_view column, std::optional<double> fallback) const {
  const double* value = std::get_if<double>(&cell(column));
  if (value != nullptr && std::abs(*value) <= 1e15) return *value;
  if (fallback && !has(column)) return *fallback;
  error(column, has(column) ? "has no usable number here" : "has no value",
        has_column(column) ? "Give it one" : "Save the network with to_json of pandapower 2.2 or later");
  return 1;
}

double FrameRow::positive(std::string_view column, std::optional<double> fallback) const {
  const double value = number(column, fallback);
  if (value > 0) return value;
  error(column, fmt::format("has the value {}", value), "Use a number above 0");
  return 1;
}

std::string_view FrameRow::text(std::string_view column) const {
  const std::string* value = std::get_if<std::string>(&cell(column));
  return value != nullptr ? std::string_view(*value) : std::string_view();
}

void FrameRow::error(std::string_view column, std::string_view message, std::string remedy) const {
  diagnostics.error({file, 0, std::string(column)}, fmt::format("{} {}", name(), message), std::move(remedy));
}

}  // namespace flexor::network
