#include "network/read/case_scanner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "io/words.hpp"

namespace flexor::network {
namespace {

using io::is_digit;
using io::is_letter;

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\r'; }

}  // namespace

std::string_view CaseScanner::this_line() const {
  const std::size_t first = at_ == 0 ? 0 : text_.rfind('\n', at_ - 1) + 1;
  std::string_view line = text_.substr(first, text_.find('\n', first) - first);
  while (!line.empty() && is_blank(line.back())) line.remove_suffix(1);
  return trimmed(line);
}

void CaseScanner::to_line_end() { at_ = std::min(text_.size(), text_.find('\n', at_)); }

void CaseScanner::skip_block_comment() {
  for (int depth = 0; at_ < text_.size(); ++at_, ++line_) {
    depth += this_line() == "%{" ? 1 : this_line() == "%}" ? -1 : 0;
    to_line_end();
    if (depth == 0 || at_ == text_.size()) return;
  }
}

char CaseScanner::peek() {
  while (true) {
    if (is_blank(at())) {
      ++at_;
    } else if (at() == '%' || at() == '#') {
      at(1) == '{' && this_line() == "%{" ? skip_block_comment() : to_line_end();
    } else if (at() == '.' && at(1) == '.' && at(2) == '.') {
      to_line_end();
      at_ = std::min(text_.size(), at_ + 1);
      ++line_;
    } else {
      return at();
    }
  }
}

bool CaseScanner::blank_before() {
  peek();
  return at_ > 0 && (is_blank(text_[at_ - 1]) || text_[at_ - 1] == '\n');
}

bool CaseScanner::blank_after() {
  peek();
  return is_blank(at(1));
}

bool CaseScanner::take(std::string_view sign) {
  if (peek() != sign.front() || !text_.substr(at_).starts_with(sign)) return false;
  at_ += sign.size();
  line_ += sign == "\n" ? 1 : 0;
  return true;
}

void CaseScanner::expect(std::string_view sign) {
  if (!take(sign)) refuse(fmt::format("\"{}\" was expected", sign));
}

std::string CaseScanner::name() {
  if (!is_letter(peek())) return {};
  const std::size_t first = at_;
  while (is_letter(at()) || is_digit(at()) || at() == '_' || (at() == '.' && is_letter(at(1)))) ++at_;
  return std::string(text_.substr(first, at_ - first));
}

std::optional<double> CaseScanner::number() {
  if (!is_digit(peek()) && !(at() == '.' && is_digit(at(1)))) return std::nullopt;
  double value = 0;
  const auto [end, fault] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
  at_ = end - text_.data();
  if (text_[at_ - 1] == '.' && at() == '.' && at(1) == '.') --at_;  // `1...` continues the line
  if (fault != std::errc() || is_letter(at()) || (at() == '.' && is_digit(at(1))))
    refuse("a number is malformed");
  return value;
}

bool CaseScanner::skip_text() {
  if (peek() != '\'' && peek() != '"' && peek() != '{') return false;
  int depth = 0;
  do {
    const char c = peek();
    if (c == '\0') refuse("a brace is not closed");
    if (c == '\'' || c == '"') {
      do {  // a quote that is doubled goes on
        for (++at_; at() != c; ++at_) {
          if (at() == '\n' || at() == '\0') refuse("a quote is not closed");
        }
      } while (++at_, at() == c);
    } else {
      depth += c == '{' ? 1 : c == '}' ? -1 : 0;
      line_ += c == '\n' ? 1 : 0;
      ++at_;
    }
  } while (depth > 0);
  return true;
}

void CaseScanner::refuse(std::string_view why) const {
  const std::string where =
      at_ < text_.size() || !this_line().empty() ? in_quotes(this_line()) : "the end of the file";
  throw InputError({file_, line_},
                   fmt::format("{} cannot be read as part of a MATPOWER case: {}", where, why),
                   "Only tables and arithmetic on them are read. Mend it, or let MATPOWER's savecase write "
                   "the case as plain tables");
}

}  // namespace flexor::network
