#pragma once

#include <filesystem>
#include <optional>

#include "core/diagnostics.hpp"
#include "io/columns.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::portfolio {

/// The keys of portfolio.toml.
const io::TableSpec& settings_spec();

/// Nothing where the file has faults.
std::optional<Settings> read_settings(const std::filesystem::path& file, Diagnostics& diagnostics);

}  // namespace flexor::portfolio
