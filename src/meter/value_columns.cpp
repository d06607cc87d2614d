#include "meter/value_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "io/words.hpp"

namespace flexor::meter {
namespace {

using Columns = std::vector<ValueColumn>;

template <class Test>
std::size_t count(const Columns& columns, Test test) {
  return std::count_if(columns.begin(), columns.end(), test);
}

[[noreturn]] void ask_for_column(const io::Table& table, const Columns& columns, std::string_view doubt) {
  std::vector<std::string> names;
  for (const ValueColumn& column : columns) {
    if (names.size() < 6) names.push_back(in_quotes(table.headers()[column.place]));
  }
  throw InputError({table.name(), table.header_line()},
                   fmt::format("{}: {}{}", doubt, fmt::join(names, ", "),
                               columns.size() > names.size() ? " and more" : ""),
                   "Name those to read with --column net=HEADER, or with import, export, consumption or "
                   "generation for net");
}

/// The columns that the user named, if any.
Columns named_columns(const Columns& candidates, const io::Table& table, Intake& intake) {
  Columns named;
  for (ValueColumn column : candidates) {
    const auto use = intake.named_use(table.headers()[column.place]);
    if (!use || *use > Use::generation) continue;
    column.meaning.role = static_cast<Role>(*use);
    named.push_back(std::move(column));
  }
  for (ValueColumn& column : named) {
    const bool alone =
        count(named, [&](auto& other) { return other.meaning.role == column.meaning.role; }) == 1;
    column.meaning.part = alone ? "" : table.headers()[column.place];
  }
  return named;
}

/// Of the forms in which one channel may be there, energy goes before power, and either before a register.
bool is_second_form(const Meaning& own, const Meaning& other) {
  const auto form = [](const Meaning& meaning) {
    return meaning.cumulative                                                    ? 2
           : meaning.unit && meaning.unit->quantity == io::Unit::Quantity::power ? 1
                                                                                 : 0;
  };
  if (form(other) >= form(own)) return false;
  if (own.cumulative) return !own.role || own.role == other.role;
  const bool same_name = own.rest.empty() || own.rest == other.rest || (own.role && other.rest.empty());
  return other.unit && same_name && (!own.role || own.role == other.role);
}

Columns without_second_forms(const Columns& columns) {
  Columns kept = columns;
  std::erase_if(kept, [&](const ValueColumn& column) {
    return count(columns, [&](auto& other) {
             return !other.blank && is_second_form(column.meaning, other.meaning);
           }) > 0;
  });
  return kept;
}

/// Whether the columns of each role are its whole and its tariffs, each once.
bool are_channels_of_one_site(const Columns& columns) {
  for (auto one = columns.begin(); one != columns.end(); ++one) {
    for (auto other = columns.begin(); other != one; ++other) {
      const Meaning &a = one->meaning, &b = other->meaning;
      if (a.role != b.role) continue;
      if (a.part == b.part || (a.rest != b.rest && a.part != controlled_part && b.part != controlled_part))
        return false;
    }
  }
  return true;
}

/// A column that says only `kWh` is the net beside a pair of channels, and the import beside an export.
void give_roles(Columns& columns, const io::Table& table) {
  const auto has = [&](Role role) {
    return count(columns, [&](auto& column) { return column.meaning.role == role; }) > 0;
  };
  const auto is_bare = [](const ValueColumn& column) { return !column.meaning.role; };
  const bool pair =
      (has(Role::imported) && has(Role::exported)) || (has(Role::consumption) && has(Role::generation));
  if (pair || has(Role::net)) {
    const bool has_net = has(Role::net);
    std::erase_if(columns, [&](auto& column) {
      return is_bare(column) && (has_net || !io::is_only_unit(table.headers()[column.place]));
    });
  }
  const auto mirrors_export = [&](const ValueColumn& bare) {
    return count(columns, [&](auto& other) {
             return other.meaning.role == Role::exported &&
                    (bare.meaning.rest.empty() || bare.meaning.rest == other.meaning.rest);
           }) > 0;
  };
  const bool as_net = pair || count(columns, is_bare) == columns.size();
  const bool taken = has(Role::imported) || has(Role::consumption);
  if (!as_net && count(columns, [&](auto& column) {
                   return is_bare(column) && (taken || !mirrors_export(column));
                 }) > 0) {
    ask_for_column(table, columns, "the headers do not say what each of these columns counts");
  }
  for (ValueColumn& column : columns)
    column.meaning.role = column.meaning.role.value_or(as_net ? Role::net : Role::imported);
}

Columns as_sites(Columns columns, const io::Table& table) {
  const bool with_roles = count(columns, [](auto& column) { return !column.meaning.role; }) == 0;
  // A site may be in Solar Street, but a column of exports is no site.
  if (!with_roles && count(columns, [](auto& column) {
                       return column.meaning.role.value_or(Role::generation) != Role::generation;
                     }) > 0) {
    ask_for_column(table, columns, "the headers do not say if these columns are sites or channels");
  }
  std::set<std::pair<std::string, std::optional<Role>>> seen;
  for (ValueColumn& column : columns) {
    column.site = site_in(table.headers()[column.place], with_roles);
    column.meaning.part.clear();
    if (!with_roles) column.meaning.role = Role::net;
    if (!seen.emplace(column.site, column.meaning.role).second) {
      throw InputError(table.place(table.header_line(), column.place), "another column is of the same site",
                       "Give each column a name of its own");
    }
  }
  return columns;
}

/// Its header is all vocabulary, and so is no site's name.
bool is_plain(const ValueColumn& column) { return column.meaning.described && column.meaning.rest.empty(); }

bool is_unknown(const ValueColumn& column) { return !column.meaning.described && !column.blank; }

/// The sum beside the columns of several sites would count them twice.
void drop_total_of_sites(Columns& columns, const io::Table& table) {
  const auto is_named = [](const ValueColumn& column) {
    return !column.meaning.rest.empty() && !column.blank;
  };
  if (count(columns, is_plain) > 1 || count(columns, is_named) < 2) return;
  std::erase_if(columns, [&](const ValueColumn& column) {
    const io::Words words(table.headers()[column.place]);
    const auto says_total = [](const std::string& word) {
      return io::is_among(word, io::total_words) || io::unit_named(word);
    };
    return words.any_of(io::total_words) && std::all_of(words.list().begin(), words.list().end(), says_total);
  });
}

/// The columns whose headers describe them, if they are the channels of one site and the others are no sites.
Columns as_channels(const Columns& candidates, bool may_be_wide) {
  constexpr std::size_t most_channels = 64;
  Columns channels = candidates;
  std::erase_if(channels, [](const ValueColumn& column) { return !column.meaning.described; });
  const bool states_unit =
      count(channels, [](auto& each) { return is_plain(each) && each.meaning.unit; }) > 0;
  const bool others_may_be_sites =
      may_be_wide && !states_unit && count(candidates, is_unknown) > count(candidates, is_plain);
  if (others_may_be_sites || channels.size() > most_channels) return {};
  channels = without_second_forms(channels);
  return are_channels_of_one_site(channels) ? channels : Columns{};
}

/// Two columns in an unknown language are more often import and export than two sites.
void warn_of_a_pair(const Columns& columns, const io::Table& table, Intake& intake) {
  const auto letters = [&](const ValueColumn& column) {
    std::string text = column.meaning.rest;
    std::erase_if(text, io::is_digit);
    return text;
  };
  if (columns.size() != 2 || letters(columns[0]) == letters(columns[1]) || !columns[0].meaning.unit) return;
  intake.diagnostics.warn(
      {table.name(), table.header_line()},
      fmt::format("{} and {} are read as two sites that both consume",
                  in_quotes(table.headers()[columns[0].place]), in_quotes(table.headers()[columns[1].place])),
      "If they are one site's channels, give --column import=HEADER --column export=HEADER");
}

/// A title such as `Direction;Feed-in`. A lone `Export` is about the file, and not about energy.
std::optional<Role> role_in_titles(const io::Table& table) {
  std::optional<Role> found;
  for (const auto& row : table.titles()) {
    for (std::size_t place = 1; place < row.size(); ++place) {
      const Meaning meaning = meaning_of(row[place]);
      const bool keyed = names_channels(row[place - 1]);
      if (!meaning.role ||
          (!keyed && (!meaning.rest.empty() || io::Words(row[place]).any_of("export* import*"))))
        continue;
      if (found && found != meaning.role) return std::nullopt;
      found = meaning.role;
    }
  }
  return found;
}

/// The one column of a table whose header does not say which way its energy flows.
ValueColumn with_direction(ValueColumn column, const io::Table& table, Intake& intake) {
  const std::optional<Role> stated = role_in_titles(table);
  column.meaning.role = stated.value_or(Role::net);
  if (!stated && column.meaning.unit && !column.meaning.rest.empty()) {
    const std::string& header = table.headers()[column.place];
    intake.diagnostics.warn(
        table.place(table.header_line(), column.place),
        "the header is not understood, so it is read as net use",
        fmt::format("Give --column {}, or the same with export or generation", in_quotes("net=" + header)));
  }
  return column;
}

}  // namespace

Columns choose_values(Columns candidates, const io::Table& table, bool may_be_wide, Intake& intake) {
  if (Columns named = named_columns(candidates, table, intake); !named.empty()) return named;
  std::erase_if(candidates, [](const ValueColumn& column) { return column.meaning.foreign; });
  if (candidates.empty()) {
    throw InputError({table.name(), table.header_line()}, "no column holds readings of electricity",
                     "Write numbers alone in their cells, or name the column with --column net=HEADER");
  }
  if (may_be_wide) drop_total_of_sites(candidates, table);
  if (Columns channels = as_channels(candidates, may_be_wide); !channels.empty()) {
    if (may_be_wide && channels.size() == 1 && !channels[0].meaning.role)
      return {with_direction(channels[0], table, intake)};
    give_roles(channels, table);
    return channels;
  }
  if (!may_be_wide && count(candidates, is_unknown) == 1) {
    std::erase_if(candidates,
                  [](const ValueColumn& column) { return column.blank && !column.meaning.described; });
  }
  if (candidates.size() == 1 && (!may_be_wide || !intake.options.site.empty())) {
    candidates[0].meaning.role = Role::net;
    return candidates;
  }
  if (!may_be_wide || count(candidates, is_plain) > 0) {
    ask_for_column(table, candidates, "the headers do not say which of these columns to read");
  }
  if (!intake.options.site.empty())
    ask_for_column(table, candidates,
                   "--site names one site, but the headers do not say what these columns count");
  warn_of_a_pair(candidates, table, intake);
  return as_sites(std::move(candidates), table);
}

}  // namespace flexor::meter
