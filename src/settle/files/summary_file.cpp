#include "settle/files/summary_file.hpp"

#include <fmt/core.h>

#include "core/diagnostics.hpp"
#include "io/source.hpp"
#include "page/summary.hpp"

namespace flexor::settle {

namespace fs = std::filesystem;

std::map<std::string, std::string> summary_fields(const fs::path& folder) {
  const fs::path file = folder / "summary.json";
  std::error_code absent;
  return fs::is_regular_file(file, absent) ? page::plain_fields(io::read_text(file))
                                           : std::map<std::string, std::string>();
}

std::map<std::string, std::string> read_summary(const fs::path& folder, std::string_view key,
                                                std::string_view command) {
  const fs::path file = folder / "summary.json";
  auto summary = summary_fields(folder);
  if (!summary.contains("event") || !summary.contains(std::string(key))) {
    throw InputError({folder.string()},
                     fmt::format("this folder has no summary.json of `flexor {}`", command),
                     "Give the folder that was its --out");
  }
  if (summary["format"] != "1")
    throw InputError({file.string()}, "the format is not 1, the latest that this Flexor reads",
                     "Upgrade Flexor");
  return summary;
}

}  // namespace flexor::settle
