#pragma once

#include <filesystem>

#include "core/diagnostics.hpp"
#include "io/columns.hpp"
#include "io/output_folder.hpp"
#include "io/read_options.hpp"
#include "trust/history.hpp"

namespace flexor::trust {

const io::TableSpec& history_spec();

/// Times without an offset are in `zone`. Warnings go to `diagnostics`; errors are thrown, all at once.
History read_history(const std::filesystem::path& file, const TimeZone& zone, const io::ReadOptions& options,
                     Diagnostics& diagnostics);

/// Writes history.csv. An optional column is left out where no row needs it.
void write_history(io::OutputFolder& folder, const History& history, const TimeZone& zone);

}  // namespace flexor::trust
