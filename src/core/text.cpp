#include "core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace flexor {
namespace {

std::string with_thousands(std::string digits) {
  const std::size_t first = digits.starts_with('-') ? 1 : 0;
  for (std::size_t at = std::min(digits.find('.'), digits.size()); at > first + 3; at -= 3) {
    digits.insert(at - 3, 1, ',');
  }
  return digits;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string shortened(std::string_view text, std::size_t most) {
  if (text.size() <= most) return std::string(text);
  while (most > 0 && (static_cast<unsigned char>(text[most]) & 0xC0U) == 0x80U) --most;
  return fmt::format("{}…", text.substr(0, most));
}

std::string in_quotes(std::string_view text) { return fmt::format("\"{}\"", shortened(text, 80)); }

std::string printable(std::string_view text) {
  std::string result(text);
  std::replace_if(
      result.begin(), result.end(), [](unsigned char c) { return c < 0x20 || c == 0x7F; }, '?');
  return result;
}

bool has_shape(std::string_view text, std::string_view shape) {
  return std::equal(text.begin(), text.end(), shape.begin(), shape.end(), [](char is, char wanted) {
    const bool is_digit = is >= '0' && is <= '9';
    if (wanted == 'x') return is_digit || (is >= 'a' && is <= 'f') || (is >= 'A' && is <= 'F');
    return wanted == '9' ? is_digit : is == wanted;
  });
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> before(b.size() + 1), previous(b.size() + 1), current(b.size() + 1);
  std::iota(previous.begin(), previous.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    current[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t changed = previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      current[j] = std::min({previous[j] + 1, current[j - 1] + 1, changed});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        current[j] = std::min(current[j], before[j - 2] + 1);
      }
    }
    before.swap(previous);
    previous.swap(current);
  }
  return previous[b.size()];
}

std::optional<std::string_view> nearest_name(std::string_view text, std::span<const std::string_view> known) {
  constexpr std::size_t longest_compared = 200;
  if (text.size() > longest_compared) return std::nullopt;
  const std::string wanted = lower_case(text);
  std::optional<std::string_view> best;
  std::size_t least = 3;
  for (const std::string_view name : known) {
    if (name.size() > wanted.size() + 2 || wanted.size() > name.size() + 2) continue;
    const std::size_t distance = edit_distance(wanted, lower_case(name));
    const std::size_t allowed = name.size() <= 4 ? 1 : 2;
    if (distance <= allowed && distance < least) {
      least = distance;
      best = name;
    }
  }
  return best;
}

std::string readable(double value) {
  const double size = std::abs(value);
  if (size < 5e-7) return "0";
  const int decimals = size >= 1 ? 2 : std::min(6, 2 - static_cast<int>(std::floor(std::log10(size))));
  std::string digits = fmt::format("{:.{}f}", value, decimals);
  while (digits.back() == '0' && digits.size() - digits.find('.') > 3) digits.pop_back();
  return with_thousands(std::move(digits));
}

std::string readable_count(std::size_t count) { return with_thousands(std::to_string(count)); }

std::string counted(std::size_t count, std::string_view one, std::string_view several) {
  const std::string number = readable_count(count);
  if (count == 1) return fmt::format("{} {}", number, one);
  return several.empty() ? fmt::format("{} {}s", number, one) : fmt::format("{} {}", number, several);
}

std::string percent(double share) {
  return std::isnan(share) ? "–" : fmt::format("{:.1f} %", std::round(share * 1000) / 10 + 0.0);
}

std::string listed(std::span<const std::string> names, std::size_t most) {
  std::string text;
  for (const std::string& name : names.first(std::min(most, names.size())))
    text += (text.empty() ? "" : ", ") + in_quotes(name);
  return names.size() > most ? fmt::format("{} and {} more", text, readable_count(names.size() - most))
                             : text;
}

}  // namespace flexor
