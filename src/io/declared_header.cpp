#include "io/declared_header.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/words.hpp"

namespace flexor::io {
namespace {

constexpr std::string_view unit_words =
    "w kw mw wh kwh mwh kva watt watts s sec secs seconds min mins minute minutes h hr hrs hour hours per "
    "pct percent in eur";

/// The name without the units at its end: `price_per_kwh` is `price`.
std::string without_unit(std::string_view name) {
  std::vector<std::string> words = Words(name).list();
  while (!words.empty() && is_among(words.back(), unit_words)) words.pop_back();
  return fmt::format("{}", fmt::join(words, ""));
}

/// The declared column that a header is most likely a slip of. One that the table lacks comes first.
const Column* meant_column(std::string_view header, const TableSpec& spec,
                           const std::vector<std::size_t>& places) {
  const std::string name = folded(header), stem = without_unit(header);
  for (const bool lacking : {true, false}) {
    std::vector<const Column*> columns;
    std::vector<std::string> names;
    for (std::size_t index = 0; index < places.size(); ++index) {
      if ((places[index] == absent_column) != lacking) continue;
      columns.push_back(spec.columns[index]);
      names.push_back(folded(columns.back()->name));
      if (without_unit(columns.back()->name) == stem && !name.empty()) return columns.back();
    }
    const std::vector<std::string_view> views(names.begin(), names.end());
    if (const auto near = nearest_name(name, views)) {
      return columns[std::find(views.begin(), views.end(), *near) - views.begin()];
    }
    for (std::size_t index = 0; lacking && index < columns.size(); ++index) {
      // Cut short, or with a word more or less: `charge_eff`, `efficiency`, `zone_id`, `availability`.
      const std::string& known = names[index];
      const auto same_start =
          std::mismatch(name.begin(), name.end(), known.begin(), known.end()).first - name.begin();
      const std::string known_stem = without_unit(columns[index]->name);
      const std::string_view known_view = known_stem;
      if ((name.size() >= 5 && known.find(name) != std::string::npos) || Words(header).any_of(known) ||
          (same_start >= 7 && 4 * same_start >= 3 * std::ssize(known)) ||
          (known_stem.size() > 4 && nearest_name(stem, {&known_view, 1}))) {
        return columns[index];
      }
    }
  }
  return nullptr;
}

bool is_remark(std::string_view header) {
  return lower_case(header).starts_with("x_") || is_among(folded(header), "note notes");
}

std::string name_list(const TableSpec& spec) {
  std::vector<std::string_view> names;
  names.reserve(spec.columns.size());
  for (const Column* column : spec.columns) names.push_back(column->name);
  return fmt::format("{}", fmt::join(names, ", "));
}

}  // namespace

TableKind declared_table(const TableSpec& spec) {
  std::vector<std::string> names;
  names.reserve(spec.columns.size());
  for (const Column* column : spec.columns) names.push_back(folded(column->name));
  const auto find = [names](std::span<const Row> rows) {
    const std::vector<std::string_view> known(names.begin(), names.end());
    std::optional<Heading> best;
    std::size_t most_exact = 0;
    for (std::size_t index = 0; index < rows.size(); ++index) {
      std::size_t exact = 0, near = 0;
      for (const Cell& cell : rows[index].cells) {
        if (cell.text.empty() || cell.text.size() > 80 || is_digit(cell.text.front())) continue;
        const std::string name = folded(cell.text);
        exact += std::count(known.begin(), known.end(), name);
        if (!best && nearest_name(name, known)) ++near;
      }
      // Near names count only for want of better: a row of data may have `site1`, and a title `Sites`.
      if (exact <= most_exact && (best || near == 0)) continue;
      most_exact = exact;
      best = Heading{index, 4 * exact + (rows[index].written > 1 ? 2 : 1)};
    }
    return best;
  };
  return {find,
          {"no row names the table's columns",
           fmt::format("Start with a header of {}, split by commas, semicolons or tabs", name_list(spec))},
          spec.name};
}

std::vector<std::size_t> match_columns(const Table& table, const TableSpec& spec, Diagnostics& diagnostics) {
  std::vector<std::size_t> places(spec.columns.size(), absent_column), unknown;
  for (std::size_t place = 0; place < table.headers().size(); ++place) {
    const std::string name = folded(table.headers()[place]);
    const auto column = std::find_if(spec.columns.begin(), spec.columns.end(),
                                     [&](const Column* each) { return folded(each->name) == name; });
    if (column == spec.columns.end()) {
      if (!table.headers()[place].empty() && !is_remark(table.headers()[place])) unknown.push_back(place);
    } else if (std::exchange(places[column - spec.columns.begin()], place) != absent_column) {
      diagnostics.error(table.place(table.header_line(), place), "the column is there twice",
                        "Keep one of them");
    }
  }
  std::vector<const Column*> suggested;
  for (const std::size_t place : unknown) {
    const Place where = table.place(table.header_line(), place);
    if (const Column* meant = meant_column(table.headers()[place], spec, places)) {
      suggested.push_back(meant);
      diagnostics.error(where, "there is no such column",
                        fmt::format("Did you mean \"{}\"? If not, start its name with x_", meant->name));
    } else {
      diagnostics.warn(where, "this column is not known, and is not read",
                       "Start its name with x_ if that is as meant");
    }
  }
  for (std::size_t index = 0; index < places.size(); ++index) {
    const Column* column = spec.columns[index];
    if (!column->required || places[index] != absent_column ||
        std::count(suggested.begin(), suggested.end(), column) > 0)
      continue;
    diagnostics.error({table.name(), table.header_line(), std::string(column->name)}, "the column is missing",
                      column->help.empty() ? "Add it" : fmt::format("Add it: {}", column->help));
  }
  return places;
}

}  // namespace flexor::io
