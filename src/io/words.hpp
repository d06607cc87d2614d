#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace flexor::io {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

/// Only the letters and digits, plain and in lower case: `Capacity (kWh)` and `capacity_kwh` are the same.
std::string folded(std::string_view text);

/// Whether a word is in a vocabulary: words split by spaces, of which `verbrauch*` matches any ending and
/// `*verbrauch` any beginning.
bool is_among(std::string_view word, std::string_view vocabulary);

/// The words of a header or a label, plain and in lower case: `HourUTC` is `hour` and `utc`.
class Words {
 public:
  explicit Words(std::string_view text);

  bool any_of(std::string_view vocabulary) const;
  /// False where there are no words.
  bool all_of(std::string_view vocabulary) const;
  const std::vector<std::string>& list() const { return words_; }

 private:
  std::vector<std::string> words_;
};

}  // namespace flexor::io
