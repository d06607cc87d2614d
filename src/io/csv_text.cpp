#include "io/csv_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <stdexcept>

namespace flexor::io {

bool needs_formula_guard(std::string_view value) {
  const std::size_t first = value.find_first_not_of("' ");
  return first != std::string_view::npos && std::string_view("=+-@\t\r").find(value[first]) != value.npos;
}

CsvText::CsvText(std::initializer_list<std::string_view> header) {
  for (const std::string_view name : header) text(name);
  end_row();
}

CsvText& CsvText::text(std::string_view value) {
  const bool quote = std::any_of(value.begin(), value.end(), [](char c) {
    return c == ',' || c == '"' || c == '\n' || c == '\r' || c == ';' || c == '\t';
  });
  if (quote) text_ += '"';
  if (needs_formula_guard(value)) text_ += '\'';
  if (!quote) return word(value);
  for (const char c : value) text_.append(c == '"' ? 2 : 1, c);
  return word("\"");
}

CsvText& CsvText::word(std::string_view value) {
  text_ += value;
  text_ += ',';
  return *this;
}

CsvText& CsvText::number(double value, int decimals) {
  if (!std::isfinite(value)) throw std::logic_error("a result is not a finite number");
  if (std::abs(value) >= 9e9) return word(fmt::format("{:.{}f}", value, std::max(decimals, 3)));

  // Whole billionths are written several times faster than a double.
  constexpr std::int64_t unit = 1'000'000'000;
  const auto billionths = static_cast<std::int64_t>(std::rint(std::abs(value) * 1e9));
  std::array<char, 32> digits{};
  char* at = digits.data();
  if (value < 0 && billionths != 0) *at++ = '-';
  char* const point = std::to_chars(at, at + 12, billionths / unit).ptr;
  at = std::to_chars(point, point + 12, unit + billionths % unit).ptr;
  *point = '.';
  while (at > point + 1 + decimals && at[-1] == '0') --at;
  if (at == point + 1) --at;
  return word({digits.data(), at});
}

void CsvText::end_row() { text_.back() = '\n'; }

}  // namespace flexor::io
