#include "io/words.hpp"

#include <algorithm>

#include "io/encoding.hpp"

namespace flexor::io {
namespace {

bool is_in_word(char c) { return is_digit(c) || is_letter(c) || static_cast<unsigned char>(c) >= 0x80; }

/// With a space where small letters meet a capital. The k of kW stays with its unit.
std::string humps_apart(std::string_view text) {
  const auto small = [&](std::size_t at) { return text[at] >= 'a' && text[at] <= 'z'; };
  std::string result;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool capital = text[at] >= 'A' && text[at] <= 'Z';
    const bool after_kilo = at > 0 && text.substr(at - 1, 2) == "kW";
    if (text.substr(at, 2) == "kW" ||
        (capital && !after_kilo && at >= 2 && small(at - 1) && is_letter(text[at - 2]))) {
      result += ' ';
    }
    result += text[at];
  }
  return result;
}

}  // namespace

std::string folded(std::string_view text) {
  std::string result = plain_letters(text);
  std::erase_if(result, [](char c) { return !is_in_word(c); });
  return result;
}

bool is_among(std::string_view word, std::string_view vocabulary) {
  while (!vocabulary.empty()) {
    const std::string_view entry = vocabulary.substr(0, vocabulary.find(' '));
    vocabulary.remove_prefix(std::min(entry.size() + 1, vocabulary.size()));
    if (entry.ends_with('*')     ? word.starts_with(entry.substr(0, entry.size() - 1))
        : entry.starts_with('*') ? word.ends_with(entry.substr(1))
                                 : word == entry) {
      return true;
    }
  }
  return false;
}

Words::Words(std::string_view text) {
  constexpr std::size_t longest_label = 400;
  std::string plain = plain_letters(humps_apart(text.substr(0, longest_label)));
  for (std::size_t dot = 0; (dot = plain.find("·", dot)) != std::string::npos;) plain.replace(dot, 2, 1, ' ');
  for (auto at = plain.begin(); (at = std::find_if(at, plain.end(), is_in_word)) != plain.end();) {
    const auto end = std::find_if_not(at, plain.end(), is_in_word);
    const std::string_view word(at, end);
    // `k Wh` and `kW·h` are one unit, and `kWh/h` is kW.
    const std::string_view before = words_.empty() ? std::string_view() : words_.back();
    if (word == "h" && is_among(before, "wh kwh mwh") && at[-1] == '/') {
      words_.back().pop_back();
    } else if ((word == "h" && is_among(before, "w kw mw")) ||
               (is_among(word, "w wh") && is_among(before, "k m"))) {
      words_.back() += word;
    } else {
      words_.emplace_back(word);
    }
    at = end;
  }
}

bool Words::any_of(std::string_view vocabulary) const {
  return std::any_of(words_.begin(), words_.end(), [&](auto& word) { return is_among(word, vocabulary); });
}

bool Words::all_of(std::string_view vocabulary) const {
  return !words_.empty() &&
         std::all_of(words_.begin(), words_.end(), [&](auto& word) { return is_among(word, vocabulary); });
}

}  // namespace flexor::io
