#include "io/rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "io/csv_text.hpp"
#include "io/limits.hpp"

namespace flexor::io {
namespace {

/// Whether a cell that starts or ends so can be taken as it stands.
bool is_plain_edge(char c) { return static_cast<signed char>(c) > '\'' && c != '='; }

/// Takes off what protects text in a spreadsheet: `="007"`, or the apostrophe of `'=1+1`.
std::string_view bare(std::string_view text) {
  text = without_padding(text);
  if (text.starts_with('\'') && needs_formula_guard(text.substr(1))) return text.substr(1);
  if (text.starts_with("=\"") && text.find('"', 2) == text.size() - 1) {
    return without_padding(text.substr(2, text.size() - 3));
  }
  return text;
}

class CsvRows final : public Rows {
 public:
  CsvRows(std::string name, std::shared_ptr<const std::string> text, char separator)
      : name_(std::move(name)), text_(std::move(text)), at_(text_->data()), separator_(separator) {
    for (const char c : {separator, '\r', '\n', '\0'}) ends_cell_[static_cast<unsigned char>(c)] = true;
  }

  bool next(Row& row) override {
    while (at_ < end()) {
      read_line(row);
      while (!row.cells.empty() && row.cells.back().text.empty()) row.cells.pop_back();
      if (!row.cells.empty()) return true;
    }
    return false;
  }

  std::unique_ptr<Rows> clone() const override { return std::make_unique<CsvRows>(*this); }

 private:
  const char* end() const { return text_->data() + text_->size(); }
  bool ends_cell(char c) const { return ends_cell_[static_cast<unsigned char>(c)]; }

  void read_line(Row& row) {
    const char* const start = at_;
    row.line = line_;
    row.cells.clear();
    row.rewritten.clear();
    do {
      const std::string_view text = read_cell(row);
      row.cells.emplace_back().text = text;
    } while (*at_++ == separator_ && row.cells.size() <= limits::columns);
    if (row.cells.size() > limits::columns) {
      throw InputError({name_, row.line},
                       fmt::format("more than the limit of {}", counted(limits::columns, "column")),
                       "Split the table, or give it a row for each reading");
    }
    if (static_cast<std::size_t>(at_ - start) > limits::line_bytes) {
      throw InputError(
          {name_, row.line},
          fmt::format("the line is longer than the limit of {} MiB", limits::line_bytes / limits::mebibyte),
          "See that this is a table, and that its quotes are closed");
    }
    if (at_[-1] == '\r' && *at_ == '\n') ++at_;
    row.written = row.cells.size();
    ++line_;
  }

  std::string_view read_cell(Row& row) {
    while (*at_ == ' ') ++at_;
    if (*at_ == '"') {
      if (const char* closing = closing_quote()) return read_quoted(closing, row);
    }
    const char* const start = at_;
    const char* stop = start;
    while (!ends_cell(*stop)) ++stop;
    at_ = stop;
    const std::string_view text(start, stop);
    return text.empty() || (is_plain_edge(text.front()) && is_plain_edge(text.back())) ? text : bare(text);
  }

  /// Nothing where more text follows it, as in `"Oak" house`: then the quotes are part of the text.
  const char* closing_quote() const {
    const char* quote = at_ + 1;
    while ((quote = std::find(quote, end(), '"')) != end() && quote[1] == '"') quote += 2;
    if (quote == end()) {
      throw InputError({name_, line_}, "a quote opens here and is never closed", "Close it, or remove it");
    }
    const char* after = quote + 1;
    while (*after == ' ') ++after;
    return ends_cell(*after) ? quote : nullptr;
  }

  std::string_view read_quoted(const char* closing, Row& row) {
    const std::string_view inside(at_ + 1, closing);
    for (at_ = closing + 1; *at_ == ' ';) ++at_;
    if (std::none_of(inside.begin(), inside.end(),
                     [](char c) { return c == '"' || c == '\r' || c == '\n'; })) {
      return bare(inside);
    }
    std::string& text = *row.rewritten.emplace_back(std::make_unique<std::string>());
    for (const char* c = inside.data(); c < closing; ++c) {
      if (*c == '\n' || (*c == '\r' && c[1] != '\n')) ++line_;
      text += *c;
      if (*c == '"') ++c;
    }
    return bare(text);
  }

  std::string name_;
  std::shared_ptr<const std::string> text_;  // its closing NUL ends the last cell
  const char* at_;
  std::size_t line_ = 1;
  char separator_;
  std::array<bool, 256> ends_cell_{};
};

}  // namespace

std::string_view without_padding(std::string_view text) {
  constexpr std::array<std::string_view, 5> spaces{"\u00A0", "\u202F", "\u3000", "\u200B", "\uFEFF"};
  for (std::size_t before = 0; before != text.size();) {
    text = trimmed(text);
    before = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::unique_ptr<Rows> csv_rows(std::string name, std::shared_ptr<const std::string> text, char separator) {
  return std::make_unique<CsvRows>(std::move(name), std::move(text), separator);
}

}  // namespace flexor::io
