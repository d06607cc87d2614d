#pragma once

#include <filesystem>
#include <optional>

#include "core/diagnostics.hpp"
#include "io/columns.hpp"
#include "io/read_options.hpp"
#include "io/source.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::portfolio {

/// The keys of portfolio.toml.
const io::TableSpec& settings_spec();

/// Nothing where the file has faults.
std::optional<Settings> read_settings(const std::filesystem::path& file, Diagnostics& diagnostics);

/// The same from a workbook's sheet, which has a name and its value on each row.
std::optional<Settings> read_settings_sheet(const io::Source& sheet, const io::ReadOptions& options,
                                            Diagnostics& diagnostics);

}  // namespace flexor::portfolio
