#include "plan/output/plan_charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>

#include "core/text.hpp"
#include "plan/output/wording.hpp"
#include "portfolio/kinds/store.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::plan {
namespace {

using namespace portfolio;
using page::Trace;
using Style = Trace::Style;

constexpr double gap = std::numeric_limits<double>::quiet_NaN();

std::vector<double> gaps(const Portfolio& portfolio) { return std::vector(portfolio.grid.size(), gap); }

std::vector<Trace> bars_by_kind(const std::array<std::vector<double>, kind_count>& values) {
  std::vector<Trace> traces;
  for (int kind = 0; const std::vector<double>& own : values) {
    const bool shows = std::any_of(own.begin(), own.end(), [](double value) { return value != 0; });
    if (shows)
      traces.push_back({std::string(table_of(static_cast<Kind>(kind)).label), Style::bars, kind, own});
    ++kind;
  }
  return traces;
}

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

Activity activity_of(const Signal& signal) {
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
  return std::abs(signal.kw) < tolerance_kw ? held : signal.kw > 0 ? charging : discharging;
}

}  // namespace

TimeAxis::TimeAxis(const TimeGrid& grid) : width_(1) {
  constexpr int most_points = 800;
  for (const int width : {2, 3, 4, 6, 12, 24}) {
    if (grid.size() > most_points * width_) width_ = width;
  }
  for (int t = 0; t < grid.size(); t += width_) labels_.push_back(period_label(grid, t));
}

page::Chart TimeAxis::chart(std::string title, std::string unit, std::vector<Trace> traces) const {
  std::erase_if(traces, [](const Trace& trace) {
    const auto blank = [&](double value) {
      return std::isnan(value) || (trace.style == Style::bars && value == 0);
    };
    return std::all_of(trace.values.begin(), trace.values.end(), blank);
  });
  for (Trace& trace : traces) {
    std::vector<double> sums(points()), counts(points());
    for (std::size_t t = 0; t < trace.values.size(); ++t) {
      if (std::isnan(trace.values[t])) continue;
      sums[t / width_] += trace.values[t];
      ++counts[t / width_];
    }
    for (std::size_t n = 0; n < points(); ++n) sums[n] = counts[n] > 0 ? sums[n] / counts[n] : gap;
    trace.values = std::move(sums);
  }
  if (width_ > 1) title += fmt::format(" (means of {} periods)", width_);
  return {std::move(title), std::move(unit), labels_, std::move(traces)};
}

std::vector<ZoneChange> changes_in(std::span<const ZoneIndex> zones, const Portfolio& portfolio,
                                   const Plan& plan) {
  std::vector<ZoneChange> changes(zones.size());
  std::vector<ZoneChange*> of_zone(portfolio.zones.parent.size());
  for (std::size_t n = 0; ZoneChange & change : changes) {
    change.zone = zones[n++];
    change.net_kw.resize(portfolio.grid.size());
    change.by_kind.fill(change.net_kw);
    of_zone[change.zone] = &change;
  }
  for (std::size_t n = 0; const Entry& entry : portfolio.entries) {
    const Moves& moves = plan.answers[n++].moves;
    portfolio.zones.each_around(portfolio.sites[entry.site].zone, [&](ZoneIndex zone) {
      if (of_zone[zone] == nullptr) return;
      for (const auto [period, kw] : moves) {
        of_zone[zone]->by_kind[static_cast<std::size_t>(entry.kind)][period] += kw;
        of_zone[zone]->net_kw[period] += kw;
      }
    });
  }
  return changes;
}

page::Chart baseline_chart(const Portfolio& portfolio) {
  std::array<std::vector<double>, kind_count> kw;
  kw.fill(std::vector<double>(portfolio.grid.size()));
  for (const Entry& entry : portfolio.entries)
    entry.device->add_baseline(kw[static_cast<std::size_t>(entry.kind)]);
  return TimeAxis(portfolio.grid).chart("Net use of the devices when left alone", "kW", bars_by_kind(kw));
}

page::Chart delivery_chart(const TimeAxis& axis, const Portfolio& portfolio, const Plan& plan,
                           const ZoneChange& change) {
  double largest_kw = 0;
  for (const double kw : change.net_kw) largest_kw = std::max(largest_kw, std::abs(kw));
  std::vector<Trace> traces{{"Reduction asked", Style::dashed_steps, page::alarm, gaps(portfolio)},
                            {"Increase asked", Style::dashed_steps, 6, gaps(portfolio)},
                            {"Upper limit", Style::dashed_steps, page::faint, gaps(portfolio)},
                            {"Lower limit", Style::dashed_steps, 8, gaps(portfolio)},
                            {"Net change", Style::steps, page::ink, change.net_kw}};
  for (const Outcome& outcome : plan.outcomes) {
    const Requirement& row = outcome.requirement;
    const bool far_off = row.kw < -2 * largest_kw;  // a limit that would flatten all else
    if (row.zone != change.zone || far_off) continue;
    traces[(row.kw > 0 ? 0 : 2) + (row.sign < 0 ? 0 : 1)].values[row.period] = row.sign * row.kw;
  }
  for (Trace& trace : bars_by_kind(change.by_kind)) traces.push_back(std::move(trace));
  return axis.chart(zone_name(portfolio, change.zone) + ": change from the baseline", "kW",
                    std::move(traces));
}

page::Chart use_chart(const TimeAxis& axis, const Portfolio& portfolio, const ZoneChange& change,
                      const std::vector<double>& use_kw) {
  const TimeGrid& grid = portfolio.grid;
  std::vector<double> planned = use_kw, import = gaps(portfolio), feed_in = gaps(portfolio);
  for (int t = 0; t < grid.size(); ++t) planned[t] += change.net_kw[t];
  for (const Ask& ask : portfolio.asks) {
    if (ask.zone != change.zone || !is_absolute(ask.need)) continue;
    const Periods periods = periods_of(ask, grid);
    for (int t = periods.first; t < periods.last; ++t) {
      if (ask.need == Need::max_import) import[t] = std::fmin(import[t], ask.kw);
      if (ask.need == Need::max_export) feed_in[t] = std::fmax(feed_in[t], -ask.kw);
    }
  }
  return axis.chart(zone_name(portfolio, change.zone) + ": net use against its limits", "kW",
                    {{"Import limit", Style::dashed_steps, page::alarm, import},
                     {"Export limit", Style::dashed_steps, 6, feed_in},
                     {"Planned", Style::steps, 0, planned},
                     {"Baseline", Style::steps, page::faint, use_kw}});
}

page::Chart price_chart(const TimeAxis& axis, const Portfolio& portfolio, const Plan& plan,
                        std::span<const ZoneIndex> zones) {
  std::vector<Trace> traces;
  for (int colour = 0; const ZoneIndex zone : zones) {
    Trace less{zone_name(portfolio, zone) + ", less use", Style::steps, colour, gaps(portfolio)};
    Trace more{zone_name(portfolio, zone) + ", more use", Style::dashed_steps, colour++, gaps(portfolio)};
    for (const Outcome& outcome : plan.outcomes) {
      const Requirement& row = outcome.requirement;
      if (row.zone == zone) (row.sign < 0 ? less : more).values[row.period] = outcome.marginal_price;
    }
    traces.insert(traces.end(), {less, more});
  }
  return axis.chart("What one more kWh would cost", portfolio.settings.currency + "/kWh", std::move(traces));
}

std::optional<page::Chart> charge_chart(const TimeAxis& axis, const Portfolio& portfolio, const Plan& plan,
                                        Kind kind) {
  constexpr std::size_t most_apart = 5;
  std::vector<double> planned = gaps(portfolio), baseline = gaps(portfolio);
  std::map<Names::Index, std::vector<double>> apart;
  for (std::size_t n = 0; const Entry& entry : portfolio.entries) {
    const Moves& moves = plan.answers[n++].moves;
    if (entry.kind != kind) continue;
    const auto& store = dynamic_cast<const Store&>(*entry.device);
    add_levels(planned, store, portfolio.grid, moves);
    add_levels(baseline, store, portfolio.grid, {});
    if (apart.size() > most_apart) continue;
    add_levels(apart.try_emplace(entry.id, gaps(portfolio)).first->second, store, portfolio.grid, moves);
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
      auto& spans = chart.activities[activity_of(signal)].spans;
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

page::Chart site_cost_chart(const Portfolio& portfolio, const Plan& plan,
                            std::span<const std::size_t> sites) {
  page::Chart chart{.title = "Cost by site and kind", .unit = portfolio.settings.currency, .sideways = true};
  std::array<std::vector<double>, kind_count> costs;
  costs.fill(std::vector<double>(sites.size()));
  for (std::size_t n = 0; n < sites.size(); ++n) {
    chart.labels.push_back(short_name(portfolio.site_names[sites[n]]));
    for (auto at = portfolio.sites[sites[n]].first_entry; at != no_entry;
         at = portfolio.entries[at].next_at_site) {
      costs[static_cast<std::size_t>(portfolio.entries[at].kind)][n] += plan.answers[at].cost;
    }
  }
  chart.traces = bars_by_kind(costs);
  return chart;
}

}  // namespace flexor::plan
