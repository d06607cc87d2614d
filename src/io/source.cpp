#include "io/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "core/text.hpp"
#include "io/encoding.hpp"
#include "io/words.hpp"
#include "io/workbook.hpp"

namespace flexor::io {
namespace fs = std::filesystem;
namespace {

struct Candidate {
  std::string stem;
  Source source;
  /// False for a format such as .xls.
  bool readable = true;
};

std::vector<Candidate> files_in(const fs::path& folder) {
  std::vector<Candidate> files;
  std::error_code fault;
  for (fs::directory_iterator entry(folder, fault); !fault && entry != fs::directory_iterator();
       entry.increment(fault)) {
    const fs::path name = entry->path().filename();
    std::error_code unknown;
    if (name.string().starts_with('.') || name.string().starts_with("~$") || entry->is_directory(unknown))
      continue;
    const std::string ending = lower_case(name.extension().string());
    const bool readable = ending.empty() || is_among(ending, ".csv .tsv .txt .xlsx .xlsm .gz");
    if (readable || is_among(ending, ".xls .xlsb .ods .numbers .zip .cvs")) {
      files.push_back({table_name_of(name), {entry->path()}, readable});
    }
  }
  if (fault) {
    throw InputError({folder.string()}, fmt::format("cannot read this folder ({})", fault.message()),
                     "See that you may read it");
  }
  std::sort(files.begin(), files.end(), [](auto& a, auto& b) { return a.source.path < b.source.path; });
  return files;
}

std::vector<Candidate> sheets_in(const fs::path& path) {
  Document document = load_document(path);
  if (!is_workbook(document.bytes)) {
    throw InputError({document.name}, "this is neither a folder nor an .xlsx workbook",
                     "Name the folder that holds the tables");
  }
  const Workbook workbook(std::move(document));
  std::vector<Candidate> sheets;
  for (const Sheet& sheet : workbook.sheets())
    sheets.push_back({table_name_of(sheet.name), {path, sheet.name}});
  return sheets;
}

std::string singular(std::string name) {
  if (name.ends_with("ies") && name != "series") return name.replace(name.size() - 3, 3, "y");
  if (name.ends_with('s')) name.pop_back();
  return name;
}

bool is_slip_of(const std::string& stem, std::string_view known) {
  const std::string name = folded(stem), wanted = folded(known);
  // Among short words, two changes make another word: `notes` is no slip of `zones`.
  const std::string_view near = wanted;
  return singular(name) == singular(wanted) ||
         (nearest_name(name, {&near, 1}) && (wanted.size() > 6 || name.starts_with(wanted.front())));
}

bool has_word_of(const std::string& stem, std::string_view known) {
  return folded(stem).starts_with(folded(known)) || Words(stem).any_of(known);
}

std::optional<std::string> known_name(const std::string& stem, std::span<const std::string_view> known) {
  std::string own = folded(stem);
  for (const std::string_view name : known) {
    if (name.ends_with('*') && is_among(own, name)) return own;
    if (folded(name) == own) return std::string(name);
  }
  return std::nullopt;
}

using Tables = std::map<std::string, Source, std::less<>>;

void report_unknown(const Candidate& candidate, std::span<const std::string_view> known, const Tables& found,
                    Diagnostics& diagnostics) {
  const Place place{candidate.source.name()};
  const std::string_view kind = candidate.source.sheet.empty() ? "file" : "sheet";
  for (const std::string_view entry : known) {
    const std::string_view name = entry.substr(0, entry.find('*'));
    const bool same = folded(candidate.stem) == folded(name);
    const bool extends =
        has_word_of(candidate.stem, name) && singular(folded(candidate.stem)) != folded(name);
    if ((same || extends) && found.contains(name)) {
      return diagnostics.warn(place, fmt::format("this {} is not read, as {} is the {} table", kind,
                                                 found.find(name)->second.name(), name));
    }
    if (same) return diagnostics.error(place, "this format cannot be read", "Save it as .csv or .xlsx");
    if (extends || is_slip_of(candidate.stem, name)) {
      return diagnostics.error(place,
                               fmt::format("this {} is not read, though its name is near to a table's", kind),
                               fmt::format("Did you mean \"{}{}\"? If not, start its name with x_", name,
                                           kind == "file" ? ".csv" : ""));
    }
  }
}

}  // namespace

std::string Source::name() const {
  return sheet.empty() ? path.string() : fmt::format("{}[{}]", path.string(), sheet);
}

std::string table_name_of(const fs::path& path) {
  fs::path name = path.filename();
  while (is_among(lower_case(name.extension().string()),
                  ".csv .tsv .txt .xlsx .xlsm .gz .xml .xls .xlsb .ods .numbers .zip .cvs")) {
    name = name.stem();
  }
  return name.string();
}

Tables find_tables(const fs::path& folder_or_workbook, std::span<const std::string_view> known,
                   Diagnostics& diagnostics) {
  std::vector<Candidate> candidates;
  try {
    std::error_code unknown;
    candidates = fs::is_directory(folder_or_workbook, unknown) ? files_in(folder_or_workbook)
                                                               : sheets_in(folder_or_workbook);
  } catch (const InputError& error) {
    diagnostics.add(error);
  }
  Tables found;
  std::vector<const Candidate*> others;
  for (const Candidate& candidate : candidates) {
    if (lower_case(candidate.stem).starts_with("x_")) continue;
    const auto name = known_name(candidate.stem, known);
    if (!name || !candidate.readable) {
      others.push_back(&candidate);
    } else if (const auto [first, added] = found.emplace(*name, candidate.source); !added) {
      diagnostics.error({candidate.source.name()},
                        fmt::format("{} is the {} table too", first->second.name(), *name),
                        "Keep one of them");
    }
  }
  for (const Candidate* other : others) report_unknown(*other, known, found, diagnostics);
  return found;
}

std::string read_text(const fs::path& path) {
  std::string text = to_utf8(load_document(path));
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '\r' && text[at + 1] != '\n') text[at] = '\n';
  }
  return text;
}

}  // namespace flexor::io
