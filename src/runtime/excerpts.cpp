#include "runtime/excerpts.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "core/text.hpp"
#include "io/encoding.hpp"
#include "io/limits.hpp"
#include "io/words.hpp"
#include "io/workbook.hpp"
#include "runtime/jobs.hpp"

namespace flexor::runtime {
namespace {

constexpr std::size_t most_excerpts = 100, most_columns = 24, most_bytes = 80;

/// The first rows' header is the one that names the column, or else the first of the widest.
struct Header {
  io::Row row;
  std::optional<std::size_t> cell;

  Header(const io::Rows& from, const std::string& column) {
    const std::unique_ptr<io::Rows> rows = from.clone();
    const std::string name = io::folded(column);
    for (std::size_t n = 0; n < io::limits::rows_to_header && !cell; ++n) {
      io::Row next;
      if (!rows->next(next)) break;
      const auto found = std::ranges::find_if(
          next.cells, [&](io::Cell each) { return !name.empty() && io::folded(each.text) == name; });
      if (found != next.cells.end()) cell = found - next.cells.begin();
      // A title has one cell, and a faulty row may have one too many.
      if (cell || (next.cells.size() > row.cells.size() && row.cells.size() < 2)) row = std::move(next);
    }
  }
};

/// Of the separators, the one that makes most of the first lines. Null for a sheet that is not there.
std::unique_ptr<io::Rows> rows_of(io::Document document, const std::string& sheet) {
  if (io::is_workbook(document.bytes)) {
    io::Workbook workbook(std::move(document));
    const auto& sheets = workbook.sheets();
    const auto found =
        sheets.size() == 1 ? sheets.begin() : std::ranges::find(sheets, sheet, &io::Sheet::name);
    return found == sheets.end() ? nullptr : workbook.rows(*found);
  }
  const std::string name = document.name;
  const auto text = std::make_shared<const std::string>(io::to_utf8(std::move(document)));
  std::map<char, std::size_t> lines_with;
  std::string_view rest = std::string_view(*text).substr(0, io::limits::line_bytes);
  for (std::size_t n = 0; n < io::limits::rows_to_header && !rest.empty(); ++n) {
    const std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
    for (const char separator : {'\t', ';', ','}) lines_with[separator] += line.find(separator) != line.npos;
    rest.remove_prefix(std::min(rest.size(), line.size() + 1));
  }
  const char separator = std::ranges::max({'\t', ';', ','}, {}, [&](char each) { return lines_with[each]; });
  return io::csv_rows(name, text, name.ends_with(".toml") ? '\t' : separator);
}

/// The row at a place, between its neighbours.
Json excerpt_of(const io::Rows& from, const Place& place) {
  const Header header(from, place.column);
  const std::size_t cell = header.cell.value_or(0), first = cell < most_columns ? 0 : cell - most_columns / 2;
  const auto texts_of = [&](const io::Row& row) {
    Json texts = Json::array();
    for (std::size_t n = first; n < std::min(row.cells.size(), first + most_columns); ++n)
      texts.push_back(shortened(row.cells[n].text, most_bytes));
    return texts;
  };
  const bool has_header = header.row.cells.size() > 1 && header.row.line < place.line;
  const std::unique_ptr<io::Rows> rows = from.clone();
  io::Row before, row;
  while (rows->next(row) && row.line < place.line) std::swap(before, row);
  if (row.line != place.line) return {};
  Json shown = Json::array();
  const auto show = [&](const io::Row& each) {
    shown.push_back({{"line", each.line}, {"cells", texts_of(each)}});
  };
  if (before.line > (has_header ? header.row.line : 0)) show(before);
  show(row);
  if (rows->next(row)) show(row);
  return {{"header", has_header ? texts_of(header.row) : Json::array()},
          {"cell", header.cell ? Json(cell - first) : Json()},
          {"rows", shown}};
}

}  // namespace

FaultyUpload::FaultyUpload(const InputError& error,
                           const std::function<io::Document(const std::string&)>& open)
    : InputError(error), errors(errors_of(diagnostics())) {
  std::map<std::string, std::unique_ptr<io::Rows>> opened;
  std::size_t lines_left = 5'000'000;  // each excerpt reads its file from the start
  for (std::size_t next = 0; const Diagnostic& fault : diagnostics()) {
    if (fault.severity != Severity::error || next == most_excerpts) continue;
    Json& excerpt = errors[next++]["excerpt"];
    const Place& place = fault.place;
    if (place.line == 0 || place.line > lines_left || place.file.find('/') != std::string::npos) continue;
    lines_left -= place.line;
    try {
      const auto [rows, is_new] = opened.try_emplace(place.file);
      if (is_new) {
        // A sheet is named as `book.xlsx[sheet]`.
        const std::size_t at = place.file.ends_with(']') ? place.file.rfind('[') : std::string::npos;
        const std::string sheet =
            at == std::string::npos ? "" : place.file.substr(at + 1, place.file.size() - at - 2);
        rows->second = rows_of(open(place.file.substr(0, at)), sheet);
      }
      if (rows->second) excerpt = excerpt_of(*rows->second, place);
    } catch (const InputError&) {
      excerpt = nullptr;  // the fault itself says why the file cannot be read
    }
  }
}

}  // namespace flexor::runtime
