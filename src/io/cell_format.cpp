#include "io/cell_format.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/text.hpp"
#include "io/written_time.hpp"

namespace flexor::io {

CellFormat built_in_format(std::size_t id) {
  const auto within = [&](std::size_t low, std::size_t high) { return id >= low && id <= high; };
  return {.date = within(14, 17) || id == 22 || within(27, 31) || within(34, 36) || within(50, 58),
          .clock = within(18, 22) || within(32, 33) || within(45, 47)};
}

CellFormat format_of_code(std::string_view code) {
  if (code.size() > 1 && code.size() <= 32 && code.find_first_not_of('0') == std::string_view::npos) {
    return {.digits = code.size()};
  }
  const std::string text = lower_case(code);
  std::string letters;  // without quoted text, escaped characters, colours and locales
  for (std::size_t at = 0; at < text.size() && text[at] != ';'; ++at) {
    const char c = text[at];
    if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else if (c == '"' || c == '[') {
      if (c == '[' && text[at + 1] == 'h') letters += 'h';
      at = std::min(text.find(c == '[' ? ']' : '"', at + 1), text.size());
    } else {
      letters += c;
    }
  }
  const auto has = [&](std::string_view any) { return letters.find_first_of(any) != std::string::npos; };
  if (has("#?@") || letters.find("general") != std::string::npos || (has("0") && !has(":"))) return {};
  return {.date = has("dy") || (has("m") && !has("hs")), .clock = has("hs")};
}

std::string cell_text(double value, const CellFormat& format, bool days_from_1904) {
  constexpr double last_serial_day = 2'958'465;
  if ((format.date || format.clock) && value >= 0 && value <= last_serial_day) {
    // A column of times that was filled down goes on counting days, which it does not show.
    if (value <= 1 || (!format.date && value < 1000)) {
      const auto seconds = value <= 1 ? std::llround(value * 86'400) : std::llround(value * 86'400) % 86'400;
      return fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    const LocalTime time = from_serial_day(value + (days_from_1904 ? 1462 : 0));
    return format.clock || time != day_of(time) ? to_text(time) : to_text(day_of(time));
  }
  if (value == std::floor(value) && std::abs(value) < 1e15) {
    return fmt::format("{:0{}}", static_cast<long long>(value), std::max<std::size_t>(format.digits, 1));
  }
  return fmt::format("{}", value);
}

}  // namespace flexor::io
