#include "io/number_text.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/text.hpp"
#include "io/words.hpp"

namespace flexor::io {
namespace {

constexpr std::size_t longest_number = 64;

std::optional<double> parse_bare(std::string_view text, char mark) {
  double value = 0;
  const char* const end = text.data() + text.size();
  const fast_float::parse_options options(fast_float::chars_format::general, mark);
  const auto result = fast_float::from_chars_advanced(text.data(), end, value, options);
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

/// Takes the sign off, and says whether it was a minus.
bool take_sign(std::string_view& text) {
  if (take_prefix(text, "-") || take_prefix(text, "−") || take_prefix(text, "–")) return true;
  if (take_prefix(text, "+")) return false;
  const bool negative = text.ends_with(')') ? take_prefix(text, "(") : text.ends_with('-');
  if (negative) text.remove_suffix(1);
  return negative;
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::find_if_not(text.begin(), text.end(), is_digit));
  text.remove_prefix(digits.size());
  return digits;
}

std::optional<double> parse_grouped(std::string_view text, char mark) {
  std::array<char, longest_number> plain{};
  const std::string_view lead = take_digits(text);
  if (lead.empty() || lead.size() > 3 || lead.front() == '0') return std::nullopt;
  char* end = std::copy(lead.begin(), lead.end(), plain.data());

  const std::array<std::string_view, 6> partings{mark == '.' ? "," : ".", " ", "'", "’", "\u00A0", "\u202F"};
  const auto parting =
      std::find_if(partings.begin(), partings.end(), [&](auto p) { return text.starts_with(p); });
  if (parting == partings.end()) return std::nullopt;
  while (take_prefix(text, *parting)) {
    const std::string_view group = take_digits(text);
    if (group.size() != 3) return std::nullopt;
    end = std::copy(group.begin(), group.end(), end);
  }
  if (!text.empty() && text.front() != mark) return std::nullopt;
  return parse_bare({plain.data(), std::copy(text.begin(), text.end(), end)}, mark);
}

}  // namespace

std::optional<double> parse_number(std::string_view text, char mark) {
  if (text.size() > longest_number) return std::nullopt;
  if (const auto value = parse_bare(text, mark)) return value;
  const double sign = take_sign(text) ? -1 : 1;
  if (text.empty() || !(is_digit(text.front()) || text.front() == mark)) return std::nullopt;
  if (const auto value = parse_bare(text, mark)) return sign * *value;
  if (const auto value = parse_grouped(text, mark)) return sign * *value;
  return std::nullopt;
}

bool depends_on_mark(std::string_view text) {
  if (text.size() < 5) return false;
  if (!is_digit(text.front()) || !is_digit(text.back())) take_sign(text);
  const std::string_view lead = take_digits(text);
  return !lead.empty() && lead.size() <= 3 && lead.front() != '0' && text.size() == 4 &&
         (text[0] == '.' || text[0] == ',') && std::all_of(text.begin() + 1, text.end(), is_digit);
}

bool says_no_value(std::string_view text) {
  return text.empty() ||
         (text.size() <= 8 &&
          is_among(lower_case(text), "- -- – — ? na n/a #n/a n.a. n/e #nv nan null none missing"));
}

std::optional<bool> parse_yes_no(std::string_view text) {
  if (text.starts_with('-') || std::count_if(text.begin(), text.end(), is_digit) > 1) return std::nullopt;
  const std::string word = folded(text);
  if (is_among(word, "yes y true t 1 on x ja j wahr waar oui vrai si sim vero verdadero")) return true;
  if (is_among(word, "no n false f 0 off nein nee nej falsch onwaar non faux nao falso")) return false;
  return std::nullopt;
}

}  // namespace flexor::io
