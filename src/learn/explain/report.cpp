#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "learn/explain/explain.hpp"

namespace flexor::learn {
namespace {

constexpr std::size_t most_sections = 20;
constexpr std::size_t most_lines = 6;

bool of_numbers(const Dataset& data) { return data.target.kind == Column::Kind::number; }

std::string claim_of(const Dataset& data, const Finding& finding) {
  return fmt::format("{} is {}", shortened(data.target.name, 60), shortened(finding.outcome, 60));
}

std::string sentence_of(const Dataset& data, const Finding& finding, const Subgroup& subgroup) {
  const std::string rule = shortened(rule_text(subgroup, data.features), 300),
                    rows = counted(subgroup.rows, "row");
  if (of_numbers(data)) {
    return fmt::format("Where {} ({}), the mean is {}, against {} of all.", rule, rows,
                       readable(subgroup.mean), readable(finding.overall));
  }
  return fmt::format("Where {} ({}), {} are {}, against {} of all.", rule, rows, percent(subgroup.mean),
                     shortened(finding.outcome, 60), percent(finding.overall));
}

page::Section section_of(const Dataset& data, const Explanation& explanation, const Finding& finding) {
  page::Section section{"Where " + claim_of(data, finding)};
  page::List rules, groups;
  const double unit = of_numbers(data) ? 1 : 100;
  page::Chart chart{
      .title = of_numbers(data) ? "The mean under each rule" : "The share under each rule",
      .unit = of_numbers(data) ? shortened(data.target.name, 60) : "%",
      .labels = {"All rows"},
      .traces = {{claim_of(data, finding), page::Trace::Style::bars, 0, {unit * finding.overall}}},
      .sideways = true};
  for (const Subgroup& subgroup : finding.subgroups) {
    chart.labels.push_back(fmt::format("Rule {}", rules.items.size() + 1));
    chart.traces[0].values.push_back(unit * subgroup.mean);
    rules.items.push_back(fmt::format("{}: {}", chart.labels.back(), sentence_of(data, finding, subgroup)));
  }
  if (rules.items.empty()) {
    section.blocks.emplace_back(page::Paragraph{"No rule stands out from chance."});
  } else {
    section.blocks = {std::move(rules), std::move(chart)};
  }
  if (!finding.is_grouped) return section;
  for (const FeatureGroup& group : finding.groups) {
    std::vector<std::string> members;
    for (const FeatureGroup::Member& member : group.members) {
      members.push_back(
          fmt::format("{} {}", member.sign > 0 ? "↑" : "↓", shortened(explanation.inputs[member.input], 80)));
    }
    groups.items.push_back(fmt::format("Group {}: {}. {} of the uncertainty remains.",
                                       groups.items.size() + 1, fmt::join(members, ", "),
                                       percent(group.loss)));
  }
  section.blocks.emplace_back(page::Paragraph{
      groups.items.empty()
          ? "No group of features rises or falls with it beyond chance."
          : "Features that act together. It is likelier as ↑ rises or holds, and less likely as ↓ does:"});
  if (!groups.items.empty()) section.blocks.emplace_back(std::move(groups));
  return section;
}

}  // namespace

void write_tables(const Dataset& data, const Explanation& explanation, io::OutputFolder& folder) {
  io::CsvText rules{"outcome", "rule", "rows", "mean", "overall_mean", "quality", "adjusted_residual"};
  io::CsvText groups{"outcome", "group", "feature", "sign", "loss_left"};
  for (const Finding& finding : explanation.findings) {
    for (const Subgroup& subgroup : finding.subgroups) {
      rules.text(finding.outcome)
          .text(rule_text(subgroup, data.features))
          .word(std::to_string(subgroup.rows));
      rules.number(subgroup.mean)
          .number(finding.overall)
          .number(subgroup.quality)
          .number(subgroup.residual)
          .end_row();
    }
    for (std::size_t at = 0; at < finding.groups.size(); ++at) {
      for (const FeatureGroup::Member& member : finding.groups[at].members) {
        groups.text(finding.outcome).word(std::to_string(at + 1)).text(explanation.inputs[member.input]);
        groups.number(member.sign).number(finding.groups[at].loss).end_row();
      }
    }
  }
  folder.write("subgroups.csv", rules.str());
  folder.write("groups.csv", groups.str());
}

Report report_of(const Dataset& data, const Explanation& explanation, Diagnostics& diagnostics) {
  if (explanation.stopped_early)
    diagnostics.warn({}, "the search was stopped early, so rules may be missing");
  const std::size_t rows = data.features.rows();
  Report report{
      {"What goes with " + shortened(data.target.name, 80),
       fmt::format("{} and {}", counted(rows, "row"), counted(data.features.columns.size(), "feature"))}};
  std::size_t rules = 0, groups = 0;
  for (const Finding& finding : explanation.findings) {
    rules += finding.subgroups.size();
    groups += finding.groups.size();
    if (report.page.sections.size() < most_sections)
      report.page.sections.push_back(section_of(data, explanation, finding));
    if (!finding.subgroups.empty() && report.lines.size() < most_lines)
      report.lines.push_back(sentence_of(data, finding, finding.subgroups.front()));
  }
  if (rules == 0) report.lines.emplace_back("No rule stands out from chance.");
  report.page.figures = {
      {"Rules", readable_count(rules), "that stand out from chance"},
      {"Groups of features", readable_count(groups),
       rows > Explanation::most_grouped_rows
           ? fmt::format("in a sample of {}", counted(Explanation::most_grouped_rows, "row"))
           : ""}};
  page::List notes{
      {"These describe the rows that were given, and show no cause. The command train tests what holds for "
       "new ones.",
       "Chance is judged as if each row stood alone. Many rows of few members make rules look surer than "
       "they are."}};
  if (explanation.findings.size() > most_sections)
    notes.items.emplace_back("The other classes are in subgroups.csv and groups.csv.");
  if (!data.unused.empty()) notes.items.push_back(report.lines.emplace_back(unused_text(data.unused)));
  report.page.sections.push_back({"How to read this", {std::move(notes)}});
  report.summary.add("format", std::size_t{1})
      .add("target", data.target.name)
      .add("task", std::string(task_names[of_numbers(data) ? 1 : 0]));
  report.summary.add("rows", rows)
      .add("subgroups", rules)
      .add("feature_groups", groups)
      .add("unused_columns", data.unused);
  report.summary.add("stopped_early", explanation.stopped_early);
  return report;
}

}  // namespace flexor::learn
