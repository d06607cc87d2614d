#include "grid/output/cure_files.hpp"

#include "grid/output/study_files.hpp"
#include "plan/output/plan_files.hpp"

namespace flexor::grid {
namespace {

constexpr std::string_view before_table = "violations_before.csv";

}  // namespace

void drop_cure(io::OutputFolder& folder) {
  if (std::error_code absent; !std::filesystem::exists(folder.path() / before_table, absent)) return;
  folder.drop(before_table);
  for (const char* name : {"schedule.csv", "signals.csv", "request.csv", "periods.csv", "zones.csv",
                           "calls.csv", "sites.csv", "baselines.csv", "temperatures.csv"})
    folder.drop(name);
}

void write_cure(io::OutputFolder& folder, const Outcome& outcome) {
  write_violations(folder, before_table, outcome.scene, outcome.before);
  plan::write_tables(folder, outcome.portfolio, outcome.cure.plan, outcome.calls);
}

page::Summary summary_of(const Outcome& outcome) {
  const auto& [scene, portfolio, before, cure, calls, method] = outcome;
  const bool cured = cure.after.violations.empty();
  page::Summary summary, unplanned;
  // A violation that no zone could be asked to cure is a shortfall too.
  for (const page::Summary of_plan = plan::summary_of(portfolio, cure.plan, calls);
       const auto& [name, value] : of_plan.fields()) {
    if (name == "status") {
      summary.add(name, std::string(cured && cure.plan.met() ? "met" : "short"));
    } else if (name == "method") {
      summary.add(name, std::string(method_names[static_cast<std::size_t>(method)]));
    } else if (name == "gap") {
      if (cure.gap) summary.add(name, *cure.gap);
    } else if (name != "lower_bound") {
      summary.add(name, value);
    }
  }
  summary.add("cured", cured).add("rounds", cure.rounds);
  add_scene(summary, scene);
  add_findings(summary, scene, cure.after);
  add_findings(unplanned, scene, before);
  return summary.add("before", unplanned);
}

}  // namespace flexor::grid
