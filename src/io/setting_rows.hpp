#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "io/columns.hpp"
#include "io/read_options.hpp"
#include "io/source.hpp"

namespace flexor::io {

struct SettingRow {
  /// As `spec` spells it, if it is there in any spelling.
  std::string name;
  std::string text;
  std::optional<double> number;
  std::size_t line = 0;
};

/// A workbook's sheet of settings: a name and its value on each row, with or without a header above them.
/// Those without a value are left out. Throws InputError.
std::vector<SettingRow> read_setting_rows(const Source& sheet, const TableSpec& spec,
                                          const ReadOptions& options);

}  // namespace flexor::io
