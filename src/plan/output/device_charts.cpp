#include "plan/output/device_charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>

#include "core/text.hpp"
#include "plan/output/wording.hpp"
#include "portfolio/kinds/store.hpp"
#include "portfolio/kinds/thermal.hpp"

namespace flexor::plan {
namespace {

using namespace portfolio;
using page::Trace;
using Style = Trace::Style;

constexpr double gap = std::numeric_limits<double>::quiet_NaN();

/// Adds a store's charge to a sum that has gaps where no store is connected.
void add_levels(std::vector<double>& sum, const Store& store, const TimeGrid& grid, const Moves& moves) {
  for (int t = store.contract().periods.first; const double kwh : store.levels_kwh(grid, moves)) {
    sum[t] = (std::isnan(sum[t]) ? 0 : sum[t]) + kwh;
    ++t;
  }
}

/// The ids of the called devices that cost most, in the portfolio's order.
std::vector<Names::Index> dearest_devices(const Portfolio& portfolio, const Plan& plan, std::size_t most) {
  std::vector<double> cost(portfolio.device_ids.size(), gap);
  std::vector<Names::Index> ids;
  for (std::size_t n = 0; const Entry& entry : portfolio.entries) {
    const Answer& answer = plan.answers[n++];
    if (answer.moves.empty()) continue;
    if (std::isnan(cost[entry.id])) ids.push_back(entry.id);
    cost[entry.id] = (std::isnan(cost[entry.id]) ? 0 : cost[entry.id]) + answer.cost;
  }
  const auto kept = ids.begin() + static_cast<std::ptrdiff_t>(std::min(most, ids.size()));
  std::partial_sort(ids.begin(), kept, ids.end(),
                    [&](auto a, auto b) { return std::pair(-cost[a], a) < std::pair(-cost[b], b); });
  ids.erase(kept, ids.end());
  std::sort(ids.begin(), ids.end());
  return ids;
}

enum Activity : std::size_t { switched_off, limited, charging, discharging, held, started };

Activity activity_of(const Signal& signal, Kind kind) {
  switch (signal.command) {
    case Command::off:
      return switched_off;
    case Command::limit:
      return limited;
    case Command::start:
      return started;
    case Command::hold:
      return held;
    case Command::setpoint:
      break;
  }
  if (kind == Kind::thermal || kind == Kind::dispatchable) return started;
  return std::abs(signal.kw) < tolerance_kw ? held : signal.kw > 0 ? charging : discharging;
}

std::optional<page::Chart> charge_chart(const TimeAxis& axis, const Portfolio& portfolio, const Plan& plan,
                                        Kind kind) {
  constexpr std::size_t most_apart = 5;
  std::vector<double> planned = std::vector(portfolio.grid.size(), gap),
                      baseline = std::vector(portfolio.grid.size(), gap);
  std::map<Names::Index, std::vector<double>> apart;
  for (std::size_t n = 0; const Entry& entry : portfolio.entries) {
    const Moves& moves = plan.answers[n++].moves;
    if (entry.kind != kind) continue;
    const auto& store = dynamic_cast<const Store&>(*entry.device);
    add_levels(planned, store, portfolio.grid, moves);
    add_levels(baseline, store, portfolio.grid, {});
    if (apart.size() > most_apart) continue;
    add_levels(apart.try_emplace(entry.id, std::vector(portfolio.grid.size(), gap)).first->second, store,
               portfolio.grid, moves);
  }
  if (apart.empty()) return std::nullopt;
  std::vector<Trace> traces{{"All, planned", Style::line, page::ink, planned},
                            {"All, left alone", Style::dashed_steps, page::faint, baseline}};
  if (apart.size() == 1 || apart.size() > most_apart) apart.clear();
  for (int colour = 0; const auto& [id, levels] : apart) {
    traces.push_back({short_name(portfolio.device_ids[id]), Style::line, 2 * colour++, levels});
  }
  const char* whose = kind == Kind::car ? "Parked cars" : "Batteries";
  return axis.chart(fmt::format("{}: charge at the end of each period", whose), "kWh", std::move(traces));
}

page::Timeline switching_chart(const Portfolio& portfolio, const Plan& plan, const Calls& calls) {
  constexpr std::size_t most_lanes = 40;
  constexpr std::size_t most_spans = 10'000;
  page::Timeline chart{.activities = {{"Off", 0},
                                      {"Limited", 1},
                                      {"Charging", 4},
                                      {"Discharging", 5},
                                      {"Held", page::faint},
                                      {"Running", 3}}};
  for (int t = 0; t <= portfolio.grid.size(); ++t) chart.labels.push_back(period_label(portfolio.grid, t));
  const std::vector<Names::Index> ids = dearest_devices(
      portfolio, plan, std::clamp<std::size_t>(8 * most_spans / chart.labels.size(), 5, most_lanes));
  for (const Names::Index id : ids) {
    std::string name = short_name(portfolio.device_ids[id]);
    while (std::count(chart.lanes.begin(), chart.lanes.end(), name) > 0) name += ' ';  // cut to the same text
    chart.lanes.push_back(name);
  }
  for (std::size_t n = 0; const Entry& entry : portfolio.entries) {
    const Moves& moves = plan.answers[n++].moves;
    const auto found = std::lower_bound(ids.begin(), ids.end(), entry.id);
    if (found == ids.end() || *found != entry.id) continue;
    const auto lane = static_cast<int>(found - ids.begin());
    for (const Signal& signal : entry.device->signals(moves)) {
      auto& spans = chart.activities[activity_of(signal, entry.kind)].spans;
      if (spans.empty() || spans.back().lane != lane || spans.back().last != signal.periods.first) {
        spans.push_back({lane, signal.periods.first});
      }
      spans.back().last = signal.periods.last;
    }
  }
  std::erase_if(chart.activities, [](const auto& activity) { return activity.spans.empty(); });
  chart.title = ids.size() == calls.total.devices
                    ? "All devices that are called"
                    : fmt::format("The {} that cost most, of {} called", ids.size(),
                                  counted(calls.total.devices, "device"));
  return chart;
}

/// Those of the thermal devices that are moved most.
page::Section temperature_section(const TimeAxis& axis, const Portfolio& portfolio, const Plan& plan) {
  constexpr std::size_t most_drawn = 3;
  std::vector<std::pair<double, std::size_t>> moved;
  for (std::size_t n = 0; n < portfolio.entries.size(); ++n) {
    if (portfolio.entries[n].kind == Kind::thermal) moved.emplace_back(-movement(plan.answers[n].moves), n);
  }
  std::ranges::sort(moved);
  page::Section section{"Temperatures"};
  if (moved.size() > most_drawn) {
    section.blocks.emplace_back(page::Paragraph{
        fmt::format("The {} of {} that are moved most. All that are moved are in temperatures.csv.",
                    most_drawn, counted(moved.size(), "thermal device"))});
    moved.resize(most_drawn);
  }
  for (const auto& [kw, n] : moved) {
    const auto& device = dynamic_cast<const Thermal&>(*portfolio.entries[n].device);
    Trace low{"Lowest allowed", Style::dashed_steps, 1}, high{"Highest allowed", Style::dashed_steps, 5};
    for (int t = 0; t < portfolio.grid.size(); ++t) {
      low.values.push_back(device.contract().min_c[t]);
      high.values.push_back(device.contract().max_c[t]);
    }
    page::Chart chart = axis.chart(
        short_name(portfolio.device_ids[portfolio.entries[n].id]) + ", at the end of each period", "°C",
        {{"Planned", Style::line, page::ink, device.temperatures_c(plan.answers[n].moves)},
         {"Left alone", Style::line, page::faint, device.temperatures_c({})},
         low,
         high});
    chart.from_zero = false;
    section.blocks.emplace_back(std::move(chart));
  }
  return section;
}

}  // namespace

std::vector<page::Section> device_sections(const TimeAxis& axis, const Portfolio& portfolio, const Plan& plan,
                                           const Calls& calls) {
  std::vector<page::Section> sections{{"State of charge"}, temperature_section(axis, portfolio, plan)};
  for (const Kind kind : {Kind::battery, Kind::car}) {
    if (auto chart = charge_chart(axis, portfolio, plan, kind))
      sections.front().blocks.emplace_back(std::move(*chart));
  }
  if (calls.total.devices > 0) sections.push_back({"Switching", {switching_chart(portfolio, plan, calls)}});
  std::erase_if(sections, [](const page::Section& section) { return section.blocks.empty(); });
  return sections;
}

}  // namespace flexor::plan
