#pragma once

// The calls that a history lacks: of plans that are not settled yet, and of members that were not measured.

#include <filesystem>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "io/read_options.hpp"
#include "settle/event.hpp"
#include "trust/history.hpp"

namespace flexor::settle {

/// Each path is a plan's folder, or a table in the history's form. Calls for `own` are left out.
trust::History read_earlier_calls(const std::vector<std::string>& paths, const Event& own,
                                  const io::ReadOptions& options, Diagnostics& diagnostics);

/// Adds a file of each, which an output must not replace.
void add_files_of(const std::vector<std::string>& paths, std::vector<std::filesystem::path>& files);

}  // namespace flexor::settle
