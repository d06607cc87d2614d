#pragma once

#include <filesystem>
#include <map>

#include "core/diagnostics.hpp"
#include "settle/event.hpp"

namespace flexor::settle {

/// The plain fields of a folder's summary.json; none without one.
std::map<std::string, std::string> fields_in(const std::filesystem::path& folder);
/// The same, which must have `key` and a format that is known. Throws
/// InputError that names the command whose folder was wanted.
std::map<std::string, std::string> read_summary(const std::filesystem::path& folder, std::string_view key,
                                                std::string_view command);

/// From the folder that `flexor plan` wrote, and nothing else. Throws InputError.
Event read_event(const std::filesystem::path& folder, Diagnostics& diagnostics);

}  // namespace flexor::settle
