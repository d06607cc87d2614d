#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "io/columns.hpp"
#include "io/read_options.hpp"
#include "network/parts.hpp"

namespace flexor::network {

/// A MATPOWER case file, pandapower JSON, or a folder or workbook of tables. Throws one InputError with all
/// the faults that it can find. Warnings stay in `diagnostics`.
Network read_network(const std::filesystem::path& path, const io::ReadOptions& options,
                     Diagnostics& diagnostics);

// The formats. Faults are thrown, or left in `diagnostics` for `assemble` to stop at.
Parts read_matpower(const std::string& file, const std::string& text, Diagnostics& diagnostics);
Parts read_pandapower(const std::string& file, const std::string& text, Diagnostics& diagnostics);
Parts read_tables(const std::filesystem::path& folder_or_workbook, const io::ReadOptions& options,
                  Diagnostics& diagnostics);

std::vector<const io::TableSpec*> table_specs();

}  // namespace flexor::network
