#include "grid/output/study_files.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::grid {
namespace {

using io::CsvText;
using network::Complex;

std::vector<std::string> stamps_of(const Scene& scene) {
  return scene.times != nullptr ? scene.times->stamps() : std::vector<std::string>(1);
}

/// A row for each period and element: `row(period, element, csv)`.
template <class Row>
void write_by_period(io::OutputFolder& folder, std::string_view name, const CsvText& header,
                     std::size_t periods, std::size_t elements, Row row) {
  constexpr std::size_t rows_in_item = 16;
  const std::size_t rows = periods * elements;
  folder.write_table(
      name, header, (rows + rows_in_item - 1) / rows_in_item, [&](std::size_t item, CsvText& csv) {
        for (std::size_t n = item * rows_in_item; n < std::min(rows, (item + 1) * rows_in_item); ++n)
          row(static_cast<int>(n / elements), n % elements, csv);
      });
}

/// To a milliwatt, a microampere or a millionth of a percent.
double rounded(double value) { return std::rint(value * 1e6) / 1e6; }

}  // namespace

void write_flows(io::OutputFolder& folder, const Scene& scene, const Study& study) {
  const network::Network& network = scene.network;
  const std::vector<std::string> stamps = stamps_of(scene);
  write_by_period(
      folder, "voltages.csv", CsvText{"time", "bus", "vm_pu", "va_deg"}, study.periods.size(),
      network.node_of_bus.size(), [&](int period, std::size_t bus, CsvText& csv) {
        const Complex voltage = study.flows.in(period)[network.node_of_bus[bus]];
        csv.word(stamps[period]).text(network.bus_names[bus]);
        csv.number(std::sqrt(std::norm(voltage))).number(std::arg(voltage) / network::degree).end_row();
      });

  const auto loading = [&](int period, std::size_t index, CsvText& csv) {
    const network::Branch& branch = network.branches[index];
    const network::BranchFlow flow = flow_in(branch, study.flows.in(period));
    csv.word(stamps[period]).text(branch.name);
    csv.number(rounded(flow.from_kva.real())).number(rounded(flow.from_kva.imag()));
    csv.number(rounded((flow.from_kva + flow.to_kva).real()));
    (branch.from_rating > 0 ? csv.number(rounded(flow.loading_percent)) : csv.blank()).end_row();
  };
  write_by_period(folder, "loadings.csv",
                  CsvText{"time", "branch", "p_kw", "q_kvar", "loss_kw", "loading_percent"},
                  study.periods.size(), network.branches.size(), loading);
}

void write_violations(io::OutputFolder& folder, std::string_view name, const Scene& scene,
                      const Study& study) {
  const std::vector<std::string> stamps = stamps_of(scene);
  folder.write_table(name, CsvText{"time", "kind", "bus", "branch", "value", "limit", "excess"},
                     study.violations.size(), [&](std::size_t n, CsvText& csv) {
                       const Violation& violation = study.violations[n];
                       const Breach breach = violation.breach;
                       const std::string_view element = scene.name_of(violation);
                       csv.word(stamps[violation.period]).word(name_of(breach));
                       breach == Breach::overload ? csv.blank().text(element) : csv.text(element).blank();
                       csv.number(violation.value).number(scene.limits.of(breach));
                       csv.number(scene.limits.excess(breach, violation.value)).end_row();
                     });
}

void add_scene(page::Summary& summary, const Scene& scene) {
  summary.add("buses", scene.network.bus_names.size())
      .add("branches", scene.network.branches.size())
      .add("radial", scene.network.radial())
      .add("periods", static_cast<std::size_t>(scene.times != nullptr ? scene.times->size() : 1))
      .add("vmin_pu", scene.limits.lowest_pu)
      .add("vmax_pu", scene.limits.highest_pu)
      .add("max_loading_percent", scene.limits.loading_percent);
}

void add_findings(page::Summary& summary, const Scene& scene, const Study& study) {
  summary.add("violations", study.violations.size()).add("violated_periods", study.violated_periods());
  const auto extreme = [&](std::string_view name, Breach breach) {
    const Violation worst = study.worst(breach);
    const bool loading = breach == Breach::overload;
    page::Summary fields;
    fields.add(loading ? "loading_percent" : "vm_pu", worst.value)
        .add(loading ? "branch" : "bus", std::string(scene.name_of(worst)));
    if (scene.times != nullptr) fields.add("time", scene.stamp(worst.period));
    summary.add(name, fields);
  };
  extreme("lowest_voltage", Breach::undervoltage);
  extreme("highest_voltage", Breach::overvoltage);
  if (scene.has_ratings()) extreme("highest_loading", Breach::overload);
  double losses_kw = 0;
  for (const Extremes& period : study.periods) losses_kw += period.losses_kw;
  if (scene.times != nullptr) {
    summary.add("losses_kwh", losses_kw * scene.times->hours());
  } else {
    summary.add("losses_kw", losses_kw);
  }
}

}  // namespace flexor::grid
