#include "grid/output/study_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/text.hpp"
#include "grid/output/drawings.hpp"
#include "plan/output/wording.hpp"

namespace flexor::grid {
namespace {

using page::Paragraph;
using page::Section;
using page::Tone;

constexpr std::array<std::string_view, 3> extreme_names{"Lowest voltage", "Highest voltage",
                                                        "Highest loading"};

std::string name_of_extreme(const Violation& worst) {
  return std::string(extreme_names[static_cast<std::size_t>(worst.breach)]);
}

std::vector<Violation> extremes_of(const Scene& scene, const Study& study) {
  std::vector<Violation> extremes{study.worst(Breach::undervoltage), study.worst(Breach::overvoltage)};
  if (scene.has_ratings()) extremes.push_back(study.worst(Breach::overload));
  return extremes;
}

std::vector<page::Figure> figures(const Scene& scene, const Study& study, const Study* before) {
  std::string note = scene.times != nullptr ? "in " + counted(study.violated_periods(), "period") : "";
  if (before != nullptr) note = fmt::format("{} with no plan", readable_count(before->violations.size()));
  std::vector<page::Figure> figures{{"Violations", readable_count(study.violations.size()), note,
                                     study.violations.empty() ? Tone::good : Tone::bad}};
  for (const Violation& worst : extremes_of(scene, study)) {
    figures.push_back({name_of_extreme(worst), amount(worst.breach, worst.value),
                       scene.place_of(worst) + scene.when(worst.period),
                       scene.limits.broken_by(worst.breach, worst.value) ? Tone::bad : Tone::plain});
  }
  return figures;
}

/// The period in which a limit is broken most, or is nearest.
int hardest_period(const Scene& scene, const Study& study) {
  const std::vector<Violation> extremes = extremes_of(scene, study);
  return std::max_element(extremes.begin(), extremes.end(),
                          [&](const Violation& a, const Violation& b) {
                            return scene.limits.severity(a.breach, a.value) <
                                   scene.limits.severity(b.breach, b.value);
                          })
      ->period;
}

Section over_time(const Scene& scene, const Layout& layout, const Study& study, const Study* before) {
  Section section{"Over time", {voltage_chart(scene, study, before)}};
  if (scene.has_ratings()) section.blocks.emplace_back(loading_chart(scene, study, before));
  section.blocks.emplace_back(Paragraph{
      "In a heat map the buses run down each feeder in turn. A cell that stands for several buses or periods "
      "shows the voltage that is furthest from the middle of the band."});
  if (before != nullptr)
    section.blocks.emplace_back(heat_map("Voltages with no plan", scene, layout, *before));
  section.blocks.emplace_back(
      heat_map(before != nullptr ? "Voltages with the plan" : "Voltages", scene, layout, study));
  return section;
}

}  // namespace

page::Table violations_table(std::string title, const Scene& scene, const Study& study) {
  constexpr std::size_t most_rows = 15;
  struct Offender {
    Violation worst;
    std::size_t periods = 0;
  };
  const auto severity = [&](const Violation& one) { return scene.limits.severity(one.breach, one.value); };
  std::map<std::pair<Breach, Index>, Offender> by_element;
  for (const Violation& violation : study.violations) {
    Offender& offender = by_element[{violation.breach, violation.element}];
    if (offender.periods++ == 0 || severity(violation) > severity(offender.worst)) offender.worst = violation;
  }
  std::vector<Offender> offenders;
  offenders.reserve(by_element.size());
  for (const auto& entry : by_element) offenders.push_back(entry.second);
  std::stable_sort(offenders.begin(), offenders.end(), [&](const Offender& a, const Offender& b) {
    return severity(a.worst) > severity(b.worst);
  });

  page::Table table{std::move(title), {{"Where"}, {"Kind"}, {"Worst", true}, {"Beyond the limit by", true}}};
  if (scene.times != nullptr) table.headings.insert(table.headings.end(), {{"At"}, {"Periods", true}});
  std::array<std::size_t, 3> shown{};  // of each kind, so that none hides another
  for (const auto& [worst, periods] : offenders) {
    if (++shown[static_cast<std::size_t>(worst.breach)] > most_rows) continue;
    table.rows.push_back({scene.place_of(worst), std::string(name_of(worst.breach)),
                          amount(worst.breach, worst.value),
                          amount(worst.breach, scene.limits.excess(worst.breach, worst.value))});
    if (scene.times == nullptr) continue;
    table.rows.back().push_back(to_text(scene.times->local_time(worst.period)));
    table.rows.back().push_back(readable_count(periods));
  }
  if (offenders.size() > table.rows.size())
    table.title += fmt::format(": the worst {} of {}", table.rows.size(), readable_count(offenders.size()));
  return table;
}

std::string violations_text(const Scene& scene, const Study& study) {
  const std::string periods = counted(study.periods.size(), "period");
  if (study.violations.empty()) return scene.times != nullptr ? "no violation in " + periods : "no violation";
  return counted(study.violations.size(), "violation") +
         (scene.times != nullptr
              ? fmt::format(" in {} of {}", readable_count(study.violated_periods()), periods)
              : "");
}

std::string headline(const Scene& scene, const Study& study) {
  return fmt::format("The network of {} has {}.", counted(scene.network.bus_names.size(), "bus", "buses"),
                     violations_text(scene, study));
}

std::vector<std::string> extremes_lines(const Scene& scene, const Study& study) {
  std::vector<std::string> lines;
  for (const Violation& worst : extremes_of(scene, study)) {
    lines.push_back(fmt::format("  {}: {}", name_of_extreme(worst), scene.describe(worst)));
    if (scene.limits.broken_by(worst.breach, worst.value))
      lines.back() += fmt::format(", {} beyond its limit",
                                  amount(worst.breach, scene.limits.excess(worst.breach, worst.value)));
  }
  return lines;
}

page::Page report_of(const Scene& scene, const Study& study, const Study* before) {
  const network::Network& network = scene.network;
  const Limits& limits = scene.limits;
  page::Page page{
      before != nullptr ? "Network cure" : "Network study",
      fmt::format("A {} network of {}, within {} to {} pu and {} % loading. ",
                  network.radial() ? "radial" : "meshed", counted(network.bus_names.size(), "bus", "buses"),
                  limits.lowest_pu, limits.highest_pu, limits.loading_percent),
      figures(scene, study, before)};
  if (const TimeGrid* times = scene.times)
    page.subtitle +=
        fmt::format("{}, {} time.", plan::span_text(*times, {0, times->size()}), times->zone().name());

  const Study& unplanned = before != nullptr ? *before : study;
  const std::string with_no_plan = before != nullptr ? ", with no plan" : "";
  const Layout layout(network);
  const int period = hardest_period(scene, unplanned);
  page.sections.push_back({(scene.times != nullptr ? "The hardest period" : "The network") + with_no_plan,
                           {feeder_drawing(scene, layout, unplanned, period),
                            voltage_profile(scene, layout, unplanned, period)}});
  if (scene.times != nullptr) page.sections.push_back(over_time(scene, layout, study, before));
  Section violations{
      "Violations" + with_no_plan,
      {Paragraph{fmt::format("The power flow finds {}. It takes the three phases to be balanced, so a "
                             "home on one phase may see more than is shown.",
                             violations_text(scene, unplanned))}}};
  if (!unplanned.violations.empty())
    violations.blocks.emplace_back(violations_table("Buses and branches", scene, unplanned));
  page.sections.push_back(std::move(violations));
  return page;
}

}  // namespace flexor::grid
