#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>

namespace flexor::settle {

/// The plain fields of a folder's summary.json; none without one.
std::map<std::string, std::string> summary_fields(const std::filesystem::path& folder);
/// The same, which must have `key` and a format that is known. Throws InputError that names the command whose
/// folder was wanted.
std::map<std::string, std::string> read_summary(const std::filesystem::path& folder, std::string_view key,
                                                std::string_view command);

}  // namespace flexor::settle
