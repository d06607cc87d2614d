#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "balance/output/output.hpp"
#include "core/rounding.hpp"
#include "core/text.hpp"
#include "plan/output/plan_charts.hpp"
#include "plan/output/wording.hpp"

namespace flexor::balance {
namespace {

using page::Paragraph;
using page::Section;
using page::Tone;
using page::Trace;
using plan::TimeAxis;
using Style = Trace::Style;

template <class Item, class Value>
std::vector<double> each(const std::vector<Item>& items, Value value) {
  std::vector<double> values(items.size());
  std::ranges::transform(items, values.begin(), value);
  return values;
}

std::string money(const Scene& scene, double amount) {
  return plan::money(scene.portfolio, rounded(amount, 2));
}
std::string share_left(const Totals& totals) { return fmt::format("{:.2f} %", 100 * totals.share_left()); }
const Cost& cost_under(const Totals& totals, Pricing pricing) {
  return totals.costs[static_cast<std::size_t>(pricing)];
}

bool loses(const Totals& totals) {
  return rounded(cost_under(totals, Pricing::dual).saving() - totals.moved.paid, 2) < 0;
}
std::string loss_text(const Options& options) {
  return fmt::format("Members are paid more than is saved. {}",
                     options.objective == Objective::market_cost
                         ? "Each call paid in its own period, but its rebound cost more later."
                         : "With --objective market-cost they are called only when that pays.");
}

bool worsens(const Totals& totals) { return totals.share_left() > 1.0001; }
constexpr const char* worse_text =
    "Control makes the imbalance larger: the houses' rebound is more than they cancel.";

page::Figure comfort_figure(const Scene& scene) {
  const Breaches& breaches = scene.outcome.controlled.breaches;
  const std::string devices = "of " + counted(scene.fleet.bidders().size(), "device");
  if (breaches.comfort > 0)
    return {"Comfort bands", counted(breaches.comfort, "breach", "breaches"), devices, Tone::bad};
  if (breaches.inherited > 0)
    return {"Comfort bands", "No worse", "than on thermostats that leave them too", Tone::plain};
  return {"Comfort bands", "All kept", devices, Tone::good};
}

std::string comfort_line(const Breaches& breaches) {
  if (breaches.comfort > 0) return "Comfort bands are broken " + counted(breaches.comfort, "time") + ".";
  if (breaches.inherited == 0) return "All comfort bands are kept.";
  return fmt::format(
      "Devices end a period outside their comfort bands {}, but no further than on their thermostats.",
      counted(breaches.inherited, "time"));
}

std::vector<page::Figure> figures(const Scene& scene) {
  const Totals& totals = scene.outcome.totals;
  const double gross = cost_under(totals, Pricing::dual).saving(),
               net = rounded(gross - totals.moved.paid, 2);
  return {{"Imbalance left", readable(totals.after_kwh) + " kWh",
           fmt::format("{} of {} kWh with no control", share_left(totals), readable(totals.before_kwh))},
          {"Gross saving", money(scene, gross), "under dual prices"},
          {"Net saving", money(scene, net), "after members are paid " + money(scene, totals.moved.paid),
           net < 0 ? Tone::bad : Tone::plain},
          comfort_figure(scene)};
}

Section imbalance_section(const TimeAxis& axis, const Outcome& outcome) {
  const auto kw = [&](auto watts) {
    return each(outcome.periods, [&](const Period& period) { return kw_of(std::invoke(watts, period)); });
  };
  Section section{
      "Imbalance",
      {Paragraph{
           "Above zero the portfolio is short: it uses more than its day-ahead schedule, or generates less."},
       axis.chart("With and without control", "kW",
                  {{"With control", Style::steps, 0, kw(&Period::after)},
                   {"With none", Style::steps, page::faint, kw(&Period::before)}})}};
  if (outcome.options.method == Method::none) return section;
  if (worsens(outcome.totals))
    section.blocks.emplace(section.blocks.begin(), Paragraph{worse_text, Tone::bad});
  section.blocks.emplace_back(Paragraph{
      "A house that was moved is at another temperature than scheduled, and so uses more or less later. That "
      "rebound is an imbalance too."});
  section.blocks.emplace_back(
      axis.chart("What the houses do", "kW",
                 {{"Rebound", Style::steps, 4, kw(&Period::rebound)},
                  {"Change that is called", Style::steps, page::faint, kw(&Period::change)}}));
  return section;
}

Section cost_section(const TimeAxis& axis, const Scene& scene) {
  const Totals& totals = scene.outcome.totals;
  const std::string& currency = scene.portfolio.settings.currency;
  constexpr std::array<const char*, pricing_names.size()> names{"Haque (2019)", "Single", "Dual"};
  page::Table table{"The cost, and the saving" + (currency.empty() ? "" : ", " + currency),
                    {{"Pricing"}, {"Before", true}, {"After", true}, {"Gross", true}, {"Net", true}}};
  for (const Pricing pricing : {Pricing::dual, Pricing::single, Pricing::paper}) {
    const Cost& cost = cost_under(totals, pricing);
    std::vector<std::string>& row = table.rows.emplace_back(1, names[static_cast<std::size_t>(pricing)]);
    for (const double amount : {cost.before, cost.after, cost.saving(), cost.saving() - totals.moved.paid})
      row.push_back(readable(rounded(amount, 2)));
  }
  const auto price = [&](double Market::*field) {
    return each(scene.outcome.periods, [&](const Period& period) { return period.market.*field; });
  };
  Section section{
      "Savings",
      {Paragraph{fmt::format("Members are paid {} for using {} kWh more and {} kWh less, and the net saving "
                             "is after that. Under a single "
                             "price an imbalance costs the difference from the day-ahead price, which may be "
                             "a gain. Under dual prices "
                             "it never gains. Haque (2019) charges each kWh the whole imbalance price.",
                             money(scene, totals.moved.paid), readable(totals.moved.raised_kwh),
                             readable(totals.moved.lowered_kwh))},
       table,
       axis.chart("Prices", currency + "/kWh",
                  {{"Day-ahead", Style::steps, 0, price(&Market::day_ahead_price)},
                   {"Imbalance", Style::steps, 4, price(&Market::imbalance_price)}})}};
  if (loses(totals))
    section.blocks.emplace(section.blocks.begin(), Paragraph{loss_text(scene.outcome.options), Tone::bad});
  return section;
}

page::Chart temperature_chart(const TimeAxis& axis, const std::string& name,
                              const Temperatures::Group& before, const Temperatures::Group& after) {
  const auto mean = [](const Range& range) { return range.mean(); };
  page::Chart chart =
      axis.chart(name, "°C",
                 {{"Mean with control", Style::line, 0, each(after.by_period, mean)},
                  {"Mean with none", Style::line, page::ink, each(before.by_period, mean)},
                  {"Warmest with control", Style::line, 4, each(after.by_period, &Range::high)},
                  {"Coldest with control", Style::line, 2, each(after.by_period, &Range::low)}});
  chart.from_zero = false;
  return chart;
}

/// The paper's figure 2.
page::Chart daily_mean_chart(const std::string& name, const Temperatures::Group& before,
                             const Temperatures::Group& after) {
  Range all;
  for (const auto* group : {&before, &after}) {
    for (const double celsius : group->daily_means) all.add(celsius);
  }
  double width = 0.1;
  for (const double wider : {0.2, 0.5, 1.0, 2.0, 5.0, 10.0}) {
    if (all.high - all.low > 24 * width) width = wider;
  }
  const auto bin = [&](double celsius) { return std::lround(celsius / width); };
  const long first = bin(all.low) - 1, last = bin(all.high) + 1;
  page::Chart chart{name + ": daily means, in °C", "% of days"};
  for (long n = first; n <= last; ++n)
    chart.labels.push_back(fmt::format("{:.1f}", static_cast<double>(n) * width));
  const auto shares = [&](const std::vector<double>& means) {
    std::vector<double> percent(chart.labels.size());
    for (const double celsius : means)
      percent[bin(celsius) - first] += 100 / static_cast<double>(means.size());
    return percent;
  };
  chart.traces = {{"With none", Style::line, page::ink, shares(before.daily_means)},
                  {"With control", Style::bars, 0, shares(after.daily_means)}};
  return chart;
}

Section temperature_section(const TimeAxis& axis, const Outcome& outcome) {
  constexpr std::array<const char*, space_count> names{"Heated rooms", "Hot water", "Freezers"};
  Section section{"Temperatures"};
  for (std::size_t n = 0; n < space_count; ++n) {
    const Temperatures::Group& before = outcome.uncontrolled.temperatures.of(static_cast<Space>(n));
    const Temperatures::Group& after = outcome.controlled.temperatures.of(static_cast<Space>(n));
    if (before.by_period.empty()) continue;
    section.blocks.emplace_back(temperature_chart(axis, names[n], before, after));
    section.blocks.emplace_back(daily_mean_chart(names[n], before, after));
  }
  return section;
}

Section schedule_section(const TimeAxis& axis, const Scene& scene) {
  const std::vector<Period>& periods = scene.outcome.periods;
  const auto worst =
      std::ranges::max_element(periods, {}, [](const Period& period) { return std::abs(period.before()); });
  page::Chart curve{
      fmt::format("The aggregator's bid by control price, at the largest forecast error ({})",
                  plan::period_label(scene.portfolio.grid, static_cast<int>(worst - periods.begin()))),
      "kW"};
  for (int price = 0; price <= highest_price; ++price)
    curve.labels.push_back(fmt::format("{:.2f}", per_unit(price)));
  curve.traces = {{"Net use", Style::line, 0, {worst->aggregate_kw.begin(), worst->aggregate_kw.end()}},
                  {"Scheduled", Style::dashed_steps, page::ink,
                   std::vector(curve.labels.size(), worst->aggregate_kw[worst->scheduled_price])}};
  const auto use = [](const Period& period) { return period.aggregate_kw[period.scheduled_price]; };
  const auto price = [](const Period& period) { return per_unit(period.scheduled_price); };
  return {
      "The day-ahead schedule",
      {Paragraph{
           "Each device bids its power against a control price from 0 to 1. The schedule takes the price "
           "that best matches use with the forecast generation, short of the ends that are kept in reserve."},
       axis.chart("Scheduled net use", "kW", {{"Net use", Style::steps, 0, each(periods, use)}}),
       axis.chart("Control price", "", {{"Price", Style::steps, 0, each(periods, price)}}), curve}};
}

std::string method_text(const Options& options) {
  const std::array<std::string, method_names.size()> methods{
      "No control", "One price for all houses", "A price for each house",
      "A price for each of " + counted(options.clusters, "cluster"),
      fmt::format("A price for each of {} to {} clusters", (options.clusters + 1) / 2, options.clusters)};
  constexpr std::array<const char*, objective_names.size()> aims{", for the least imbalance",
                                                                 ", for the least cost as in Haque (2019)",
                                                                 ", for the least cost in the market"};
  return methods[static_cast<std::size_t>(options.method)] +
         (options.method == Method::none ? "" : aims[static_cast<std::size_t>(options.objective)]);
}

}  // namespace

page::Page report_of(const Scene& scene) {
  const TimeGrid& grid = scene.portfolio.grid;
  const TimeAxis axis(grid);
  return {
      "Balancing",
      fmt::format("{}, {} time, with {}. {}.", plan::span_text(grid, {0, grid.size()}), grid.zone().name(),
                  counted(scene.fleet.size(), "house"), method_text(scene.outcome.options)),
      figures(scene),
      {imbalance_section(axis, scene.outcome), cost_section(axis, scene),
       temperature_section(axis, scene.outcome), schedule_section(axis, scene)}};
}

std::vector<std::string> lines_of(const Scene& scene) {
  const Totals& totals = scene.outcome.totals;
  const auto saving = [&](Pricing pricing) {
    const double gross = cost_under(totals, pricing).saving();
    return fmt::format("{} gross and {} net", money(scene, gross), money(scene, gross - totals.moved.paid));
  };
  std::vector<std::string> lines{
      fmt::format("Of an imbalance of {} kWh, {} kWh are left ({}).", readable(totals.before_kwh),
                  readable(totals.after_kwh), share_left(totals)),
      fmt::format("Members are paid {}. The saving is {} under dual prices, and {} under a single price.",
                  money(scene, totals.moved.paid), saving(Pricing::dual), saving(Pricing::single))};
  if (worsens(totals)) lines.emplace_back(worse_text);
  if (loses(totals)) lines.push_back(loss_text(scene.outcome.options));
  lines.push_back(comfort_line(scene.outcome.controlled.breaches));
  return lines;
}

}  // namespace flexor::balance
