#include "io/sheet_cells.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <deque>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "io/encoding.hpp"
#include "io/number_text.hpp"

namespace flexor::io {

struct SheetCells::Grid {
  struct Entry {
    std::uint32_t row;
    std::uint16_t column;
    bool typed;
    std::string_view text;

    bool operator<(const Entry& other) const {
      return std::pair(row, column) < std::pair(other.row, other.column);
    }
  };
  std::shared_ptr<const SharedParts> shared;
  std::deque<std::string> texts;
  std::vector<Entry> entries;  // in the order of reading
  std::vector<Entry> merged;
};

namespace {

using Grid = SheetCells::Grid;

// The size of a sheet, by ECMA-376.
constexpr std::size_t most_rows = 1'048'576, most_columns = 16'384;

/// The row and the column of `B7`, counted from 1. A part that is missing or too large is 0.
std::pair<std::size_t, std::size_t> address_of(std::string_view reference) {
  std::size_t column = 0;
  for (; !reference.empty() && reference[0] >= 'A' && reference[0] <= 'Z'; reference.remove_prefix(1)) {
    column = std::min(26 * column + (reference[0] - 'A' + 1), most_columns + 1);
  }
  const std::size_t row = count_in(reference, 0);
  return {row > most_rows ? 0 : row, column > most_columns ? 0 : column};
}

std::string unescaped(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    unsigned code = 0;
    const bool escape = text.size() >= 7 && text.starts_with("_x00") && text[6] == '_' &&
                        std::from_chars(&text[2], &text[6], code, 16).ptr == &text[6] && code > 0 &&
                        code < 0x80;
    result += escape ? static_cast<char>(code) : text.front();
    text.remove_prefix(escape ? 7 : 1);
  }
  return result;
}

class SheetRows final : public Rows {
 public:
  explicit SheetRows(std::shared_ptr<const Grid> grid) : grid_(std::move(grid)) {}

  bool next(Row& row) override {
    const auto& entries = grid_->entries;
    if (at_ == entries.size()) return false;
    row.line = entries[at_].row;
    row.cells.clear();
    for (; at_ < entries.size() && entries[at_].row == row.line; ++at_) {
      row.cells.resize(entries[at_].column);
      row.cells.back() = {entries[at_].text, entries[at_].typed};
    }
    return true;
  }

  std::unique_ptr<Rows> clone() const override { return std::make_unique<SheetRows>(*this); }

 private:
  std::shared_ptr<const Grid> grid_;
  std::size_t at_ = 0;
};

}  // namespace

std::size_t count_in(std::string_view text, std::size_t otherwise) {
  std::size_t count = 0;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), count);
  return fault == std::errc() && end == text.data() + text.size() ? count : otherwise;
}

void RichText::close(std::string_view element, std::string_view text) {
  if (element == "rPh") phonetic_ = false;
  if (element == "t" && !phonetic_) text_ += text;
}

std::string RichText::take() {
  return composed(std::string(without_padding(unescaped(std::exchange(text_, {})))));
}

SheetCells::SheetCells(std::string name, std::shared_ptr<const SharedParts> shared)
    : name_(std::move(name)), grid_(std::make_shared<Grid>()) {
  grid_->shared = std::move(shared);
}

void SheetCells::damaged(std::string_view what) const {
  throw InputError({name_, row_}, fmt::format("the sheet is damaged: {}", what),
                   "Open the workbook in a spreadsheet and save it again");
}

void SheetCells::open(const XmlTag& tag) {
  inline_text_.open(tag.name());
  if (tag.name() == "row") {
    row_ = count_in(tag["r"], row_ + 1);
    column_ = 0;
  } else if (tag.name() == "c") {
    column_ = tag["r"].empty() ? column_ + 1 : address_of(tag["r"]).second;
    type_ = tag["t"];
    style_ = count_in(tag["s"], 0);
    value_.clear();
    has_formula_ = has_value_ = false;
  } else if (tag.name() == "mergeCell") {
    merge(tag["ref"]);
  }
}

void SheetCells::close(std::string_view element, std::string_view text) {
  inline_text_.close(element, text);
  if (element == "f") has_formula_ = true;
  if (element == "v") {
    value_ = trimmed(text);
    has_value_ = !value_.empty() || type_ == "str";
  }
  if (element == "c") add_cell();
}

void SheetCells::add_cell() {
  const SharedParts& shared = *grid_->shared;
  const auto keep = [&](std::string text) -> std::string_view {
    return grid_->texts.emplace_back(std::move(text));
  };
  Cell cell;
  if (type_ == "inlineStr") {
    cell.text = keep(inline_text_.take());
  } else if (!has_value_) {
    // A formula that no spreadsheet has run must not pass for an empty cell.
    cell.text = has_formula_ ? "#NOT CALCULATED" : "";
  } else if (type_ == "s") {
    const std::size_t index = count_in(value_, SIZE_MAX);
    if (index >= shared.strings.size()) damaged("a cell's text is missing");
    cell.text = shared.strings[index];
  } else if (type_ == "b") {
    cell.text = value_ == "0" || value_ == "false" ? "false" : "true";
  } else if (const auto number = type_.empty() || type_ == "n" ? parse_number(value_, '.') : std::nullopt) {
    const CellFormat format = style_ < shared.formats.size() ? shared.formats[style_] : CellFormat{};
    // An id of more digits than a double holds stays as it was written.
    const bool long_id = value_.size() > 15 && value_.find_first_not_of("0123456789") == std::string::npos;
    cell = {keep(long_id ? value_ : cell_text(*number, format, shared.days_from_1904)), true};
  } else {
    cell.text = keep(composed(value_));
  }
  if (cell.text.empty()) return;
  if (row_ == 0 || row_ > most_rows || column_ == 0 || column_ > most_columns)
    damaged("a cell lies outside it");
  const Grid::Entry entry{static_cast<std::uint32_t>(row_), static_cast<std::uint16_t>(column_), cell.typed,
                          cell.text};
  if (!grid_->entries.empty() && !(grid_->entries.back() < entry)) damaged("its cells are out of order");
  grid_->entries.push_back(entry);
}

/// A cell merged down a column shows its value in each of those rows.
void SheetCells::merge(std::string_view range) {
  const auto [top, left] = address_of(range.substr(0, range.find(':')));
  const auto [bottom, right] = address_of(range.substr(range.find(':') + 1));
  const Grid::Entry corner{static_cast<std::uint32_t>(top), static_cast<std::uint16_t>(left)};
  const auto& entries = grid_->entries;
  auto at = std::lower_bound(entries.begin(), entries.end(), corner);
  if (left != right || at == entries.end() || corner < *at) return;
  Grid::Entry copy = *at;
  for (; at != entries.end() && at->row <= bottom; ++at) {
    if (++merged_cells_ > 64 * entries.size()) damaged("its merged cells overlap");
    if (at->row == copy.row) continue;
    copy.row = at->row;
    grid_->merged.push_back(copy);
  }
}

std::unique_ptr<Rows> SheetCells::finish() {
  auto& entries = grid_->entries;
  if (!grid_->merged.empty()) {
    entries.insert(entries.end(), grid_->merged.begin(), grid_->merged.end());
    std::stable_sort(entries.begin(), entries.end());
  }
  return std::make_unique<SheetRows>(std::move(grid_));
}

}  // namespace flexor::io
