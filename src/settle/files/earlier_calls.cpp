#include "settle/files/earlier_calls.hpp"

#include "settle/files/plan_folder.hpp"
#include "settle/settle.hpp"
#include "trust/history_file.hpp"

namespace flexor::settle {

namespace fs = std::filesystem;

trust::History read_earlier_calls(const std::vector<std::string>& paths, const Event& own,
                                  const io::ReadOptions& options, Diagnostics& diagnostics) {
  trust::History calls;
  for (const std::string& path : paths) {
    if (fs::is_regular_file(path)) {
      const trust::History table = trust::read_history(path, own.grid.zone(), options, diagnostics);
      for (const trust::Result& call : table.results)
        calls.add(table.events[call.event], table.sites[call.site], call);
      continue;
    }
    const Event other = read_event(path, diagnostics);
    const trust::Result call = outline_of(other, {});
    for (const Member& member : other.members) calls.add(other.id, member.site, call);
  }
  calls.forget(own.id);
  return calls;
}

void add_files_of(const std::vector<std::string>& paths, std::vector<fs::path>& files) {
  for (const fs::path path : paths) files.push_back(is_regular_file(path) ? path : path / "summary.json");
}

}  // namespace flexor::settle
