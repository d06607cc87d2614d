#pragma once

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <string_view>

#include "core/diagnostics.hpp"

namespace flexor::io {

/// Where a table is: a file, or one sheet of a workbook.
struct Source {
  std::filesystem::path path;
  /// Empty for a text file, or for a workbook's only table.
  std::string sheet;

  /// As messages name it.
  std::string name() const;
};

/// A file's name without its folder and without endings such as `.csv.gz`.
std::string table_name_of(const std::filesystem::path& path);

/// The tables of a folder, or the sheets of a workbook, by their known names. A name near to a known one,
/// or a table that is there twice, is an error. `prices*` stands for any number of tables whose names start
/// so.
std::map<std::string, Source, std::less<>> find_tables(const std::filesystem::path& folder_or_workbook,
                                                       std::span<const std::string_view> known,
                                                       Diagnostics& diagnostics);

/// A small text file as UTF-8, whatever it was saved as. Throws InputError.
std::string read_text(const std::filesystem::path& path);

}  // namespace flexor::io
