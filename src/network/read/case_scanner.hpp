#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace flexor::network {

/// Walks through the text of a MATLAB program, past its comments and continued lines.
class CaseScanner {
 public:
  CaseScanner(std::string file, std::string_view text) : file_(std::move(file)), text_(text) {}

  std::size_t line() const { return line_; }
  /// The next character that is no blank; NUL at the end. A line's end is a character.
  char peek();
  /// Whether a blank stands before that character, and whether one follows it.
  bool blank_before();
  bool blank_after();
  bool take(std::string_view sign);
  void expect(std::string_view sign);
  /// With its fields, as in `mpc.bus`. Empty where none follows.
  std::string name();
  std::optional<double> number();
  /// Passes text in quotes, or a list in braces, if one follows.
  bool skip_text();

  /// Throws an InputError that quotes the line.
  [[noreturn]] void refuse(std::string_view why) const;

 private:
  char at(std::size_t ahead = 0) const { return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0'; }
  std::string_view this_line() const;
  void to_line_end();
  void skip_block_comment();

  std::string file_;
  std::string_view text_;
  std::size_t at_ = 0;
  std::size_t line_ = 1;
};

}  // namespace flexor::network
