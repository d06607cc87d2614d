#include "plan/output/plan_charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/text.hpp"
#include "plan/output/wording.hpp"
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
      for (const auto [period, part, kw] : moves) {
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
