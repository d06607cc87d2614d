#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "bid/output/output.hpp"
#include "core/text.hpp"
#include "plan/output/plan_charts.hpp"
#include "plan/output/wording.hpp"
#include "plan/solve.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::bid {
namespace {

using namespace page;
using portfolio::Kind;
using Style = Trace::Style;

std::string money(const Findings& findings, double amount) {
  return plan::money(findings.problem().portfolio(), amount);
}

/// `Expected cost (EUR)`
std::string in_money(const Findings& findings, std::string_view what) {
  const std::string& currency = findings.problem().portfolio().settings.currency;
  return currency.empty() ? std::string(what) : fmt::format("{} ({})", what, currency);
}

std::string tail_of(const Options& options) {
  return fmt::format("the dearest {:.3g} %", 100 * (1 - options.alpha));
}

std::string within(double objective, double lower_bound) {
  if (!std::isfinite(lower_bound)) return "an unknown gap";
  return plan::gap_text(plan::gap_between(objective, lower_bound));
}

std::string scenarios_text(const Outlook& outlook) {
  const std::size_t count = outlook.problem.scenarios.size();
  if (outlook.origin == Origin::forecast) return "the forecast alone";
  const std::string pool = counted(outlook.pool, outlook.origin == Origin::given   ? "given scenario"
                                                 : outlook.origin == Origin::drawn ? "drawn day"
                                                                                   : "past day");
  return count == outlook.pool ? pool : fmt::format("{} chosen from {}", counted(count, "scenario"), pool);
}

std::string saving_text(const Findings& findings) {
  const Result& result = findings.result;
  const int saved = result.best.signals - result.bid.signals;
  const double rise = findings.objective_of(result.bid.cost) - findings.objective_of(result.best.cost);
  if (saved <= 0) {
    return fmt::format(
        "Members get {}.{}", counted(result.bid.signals, "signal"),
        findings.options.fatigue || result.bid.signals == 0 ? "" : " --fatigue trades cost for fewer.");
  }
  return fmt::format(
      "Members get {} in place of {}, which raises the objective by {}: {} for each one saved.",
      counted(result.bid.signals, "signal"), result.best.signals, money(findings, rise),
      money(findings, rise / saved));
}

std::vector<double> by_period(const Findings& findings, const auto& value_in) {
  std::vector<double> values(findings.problem().grid().size());
  for (int t = 0; double& value : values) value = value_in(t++);
  return values;
}

/// The mean over the scenarios, and the range where they differ.
std::vector<Trace> with_range(const Findings& findings, std::string name, Style style, double Trade::*field) {
  const auto extreme = [&](double sign) {
    return by_period(findings, [&](int t) {
      return std::ranges::max_element(findings.result.bid.outcomes, {},
                                      [&](const Outcome& own) { return sign * (own.trades[t].*field); })
                 ->trades[t].*
             field;
    });
  };
  std::vector<Trace> traces{{std::move(name), style, 0, by_period(findings, [&](int t) {
                               return findings.mean([&](const Outcome& own) { return own.trades[t].*field; });
                             })}};
  if (extreme(1) != extreme(-1)) {
    traces.push_back({"Highest scenario", Style::steps, 5, extreme(1)});
    traces.push_back({"Lowest scenario", Style::steps, 4, extreme(-1)});
  }
  return traces;
}

/// Of the periods in which the kW depend on the price most.
Graph curves_graph(const Findings& findings) {
  constexpr std::size_t most_drawn = 6;
  const std::vector<Curve>& curves = findings.result.bid.curves;
  std::vector<int> periods;
  for (int t = 0; t < std::ssize(curves); ++t) {
    if (curves[t].size() > 1) periods.push_back(t);
  }
  std::ranges::stable_sort(periods, {}, [&](int t) { return curves[t].back().kw - curves[t].front().kw; });
  periods.resize(std::min(periods.size(), most_drawn));
  std::ranges::sort(periods);
  Graph graph{"The steepest curves", "kW bought", in_money(findings, "Price per kWh")};
  for (const int t : periods) {
    const Curve& curve = curves[t];
    std::vector<double> path{curve.front().kw, curve.front().price};
    for (std::size_t n = 1; n < curve.size(); ++n)
      path.insert(path.end(), {curve[n - 1].kw, curve[n].price, curve[n].kw, curve[n].price});
    path.insert(path.end(), {curve.back().kw, prices_of(findings.problem().stairs_in(t)).back()});
    graph.groups.push_back({plan::period_label(findings.problem().grid(), t),
                            static_cast<int>(graph.groups.size()),
                            {},
                            {path}});
  }
  return graph;
}

Section market_section(const Findings& findings, const plan::TimeAxis& axis) {
  Section section{"Trades and prices"};
  if (findings.options.foresight) {
    section.blocks.emplace_back(
        Paragraph{"With foresight each scenario has its own trade, so there is no bid to send.", Tone::bad});
  }
  std::vector<Trace> trades = with_range(findings, "Bought (sold is negative)", Style::bars, &Trade::kw);
  trades.push_back({"Net use, left alone", Style::dashed_steps, ink, by_period(findings, [&](int t) {
                      double kw = 0;
                      for (const Scenario& own : findings.problem().scenarios)
                        kw += own.probability * own.use_kw[t];
                      return kw;
                    })});
  section.blocks.emplace_back(axis.chart("Expected trade", "kW", trades));
  Chart prices = axis.chart("Clearing price", in_money(findings, "per kWh"),
                            with_range(findings, "Expected", Style::steps, &Trade::price));
  prices.from_zero = false;
  section.blocks.emplace_back(std::move(prices));
  if (Graph graph = curves_graph(findings); !graph.groups.empty())
    section.blocks.emplace_back(std::move(graph));
  return section;
}

Timeline notices_timeline(const Findings& findings) {
  constexpr std::size_t most_lanes = 40;
  const portfolio::Portfolio& portfolio = findings.problem().portfolio();
  Timeline timeline{"What members are told"};
  for (int t = 0; t <= portfolio.grid.size(); ++t)
    timeline.labels.push_back(plan::period_label(portfolio.grid, t));
  timeline.activities = {{"Off", 0}, {"May be steered", 1}, {"New start", 3}};
  Names lanes;
  for (const Notice& notice : findings.result.bid.notices) {
    const portfolio::Entry& entry = portfolio.entries[notice.entry];
    const std::size_t lane = lanes.add(plan::short_name(portfolio.device_ids[entry.id]));
    if (lane >= most_lanes) continue;
    timeline.activities[entry.kind == Kind::switchable  ? 0
                        : entry.kind == Kind::shiftable ? 2
                                                        : 1]
        .spans.push_back({static_cast<int>(lane), notice.period, notice.period + 1});
  }
  for (std::size_t lane = 0; lane < std::min(lanes.size(), most_lanes); ++lane)
    timeline.lanes.emplace_back(lanes[lane]);
  if (lanes.size() > most_lanes) timeline.title += fmt::format(" (the first {} devices)", most_lanes);
  std::erase_if(timeline.activities, [](const Timeline::Activity& own) { return own.spans.empty(); });
  return timeline;
}

Section dispatch_section(const Findings& findings, const plan::TimeAxis& axis) {
  const Problem& problem = findings.problem();
  std::vector<Trace> traces;
  traces.reserve(portfolio::kind_count + 1);
  for (int kind = 0; kind < static_cast<int>(portfolio::kind_count); ++kind) {
    traces.push_back({std::string(portfolio::table_of(static_cast<Kind>(kind)).label), Style::bars, kind,
                      std::vector<double>(problem.grid().size())});
  }
  for (std::size_t n = 0; n < problem.scenarios.size(); ++n) {
    for (std::size_t at = 0; const portfolio::Moves& moves : findings.result.bid.outcomes[n].plans) {
      Trace& trace = traces[static_cast<std::size_t>(problem.portfolio().entries[at++].kind)];
      for (const portfolio::Move& move : moves)
        trace.values[move.period] += problem.scenarios[n].probability * move.change_kw;
    }
  }
  traces.push_back({"Miss (short is positive)", Style::steps, alarm, by_period(findings, [&](int t) {
                      return findings.mean([&](const Outcome& own) { return own.miss_kw[t]; });
                    })});
  Section section{"Dispatch", {axis.chart("Expected change in use", "kW", traces)}};
  if (findings.result.bid.signals > 0) section.blocks.emplace_back(notices_timeline(findings));
  Table table{"Expected cost", {{"For"}, {in_money(findings, "Cost"), true}}};
  for (const auto& row : {std::pair("The market", &Costs::market),
                          {"Misses", &Costs::imbalance},
                          {"Fuel", &Costs::fuel},
                          {"Members", &Costs::payments}})
    table.rows.push_back(
        {row.first, readable(findings.mean([&](const Outcome& own) { return own.costs.*row.second; }))});
  section.blocks.emplace_back(std::move(table));
  return section;
}

void add_point(Graph::Group& group, Graph::Point point) {
  group.paths.resize(1);
  group.paths[0].insert(group.paths[0].end(), {point.x, point.y});
  group.points.push_back(std::move(point));
}

Section frontier_section(const Findings& findings) {
  Graph::Group line{"Best bids, with any number of signals", 0};
  Table table{
      "", {{"Risk", true}, {"Expected", true}, {"CVaR", true}, {"Signals", true}, {"Proven within", true}}};
  for (const Alternative& own : findings.study.frontier) {
    add_point(line, {own.cost.mean, own.cost.cvar, fmt::format("Risk {}", own.risk)});
    table.rows.push_back({fmt::format("{}", own.risk), readable(own.cost.mean), readable(own.cost.cvar),
                          readable_count(own.signals),
                          within(own.cost.objective(own.risk), own.lower_bound)});
  }
  const Risk& cost = findings.result.bid.cost;
  return {"Cost and risk",
          {Paragraph{fmt::format("CVaR is the mean cost of {} of days. A higher --risk buys a lower CVaR "
                                 "with a higher expected cost.",
                                 tail_of(findings.options))},
           Graph{"The frontier",
                 in_money(findings, "Expected cost"),
                 in_money(findings, "CVaR"),
                 {{"This bid", 5, {{cost.mean, cost.cvar, "This bid"}}}, line}},
           table}};
}

Section fatigue_section(const Findings& findings) {
  Graph::Group line{"Best bids with so many signals", 0};
  Table table{"",
              {{"Signals", true}, {"Objective", true}, {"Each one saved", true}, {"Proven within", true}}};
  for (std::size_t row = 0; const Alternative& own : findings.study.fatigue) {
    const double objective = findings.objective_of(own.cost);
    add_point(line, {static_cast<double>(own.signals), objective, counted(own.signals, "signal")});
    table.rows.push_back({readable_count(own.signals), readable(objective),
                          row == 0 ? "" : readable(findings.cost_per_signal(row)),
                          within(objective, own.lower_bound)});
    ++row;
  }
  const Bid& bid = findings.result.bid;
  return {
      "The cost of each signal saved",
      {Paragraph{
           saving_text(findings) +
           " A signal is a period in which a device is off or may be steered, or by which a run is moved."},
       Graph{"Objective against signals",
             "Signals",
             in_money(findings, "Objective"),
             {{"This bid",
               5,
               {{static_cast<double>(bid.signals), findings.objective_of(bid.cost), "This bid"}}},
              line}},
       table}};
}

Section backtest_section(const Findings& findings) {
  const Backtest& backtest = findings.study.backtest;
  constexpr std::array<std::string_view, 3> labels{"This bid", "One quantity a period", "Buy the forecast"};
  Chart chart{"Each day's cost, from the cheapest", in_money(findings, "Cost")};
  chart.from_zero = false;
  for (std::size_t day = 1; day <= backtest.days.size(); ++day) chart.labels.push_back(readable_count(day));
  const Risk& claimed = findings.result.bid.cost;
  Table table{"",
              {{""}, {"Mean", true}, {"CVaR", true}},
              {{"This bid, on its own scenarios", readable(claimed.mean), readable(claimed.cvar)}}};
  for (std::size_t n = 0; n < labels.size(); ++n) {
    if (n > 0 && backtest.costs[n] == backtest.costs[n - 1]) continue;
    chart.traces.push_back({std::string(labels[n]), Style::line, static_cast<int>(2 * n), backtest.costs[n]});
    std::ranges::sort(chart.traces.back().values);
    table.rows.push_back(
        {std::string(labels[n]), readable(backtest.risks[n].mean), readable(backtest.risks[n].cvar)});
  }
  const Origin origin = findings.outlook.origin;
  return {
      "On days that it has not seen",
      {Paragraph{fmt::format(
           "{}, {}. The bid is cleared on each, its notices hold, and the devices make the best of the rest. "
           "Buying the forecast sends no signal and starts no unit.",
           counted(backtest.days.size(), "day"),
           origin == Origin::history ? "every fifth of the history"
           : origin == Origin::drawn ? "drawn afresh from the forecast errors"
                                     : "drawn with the mean and the covariance of the scenarios")},
       chart, table}};
}

Section scenarios_section(const Findings& findings) {
  constexpr std::size_t most_rows = 50;
  Section section{"Scenarios"};
  if (const std::vector<double>& distortions = findings.outlook.reduction.distortions;
      distortions.size() > 2) {
    const std::size_t count = findings.problem().scenarios.size();
    Chart chart{fmt::format("The elbow is at {}", count),
                "Distance to the nearest scenario",
                {},
                {{"By the number of scenarios", Style::line, 0, distortions}, {"Chosen", Style::line, 5, {}}},
                false,
                false};
    for (std::size_t k = 1; k <= distortions.size(); ++k) {
      chart.labels.push_back(readable_count(k));
      chart.traces.back().values.push_back(k == count ? distortions[k - 1] : NAN);
    }
    section.blocks.emplace_back(std::move(chart));
  }
  Table table{
      "", {{"Scenario"}, {"Probability", true}, {in_money(findings, "Cost"), true}, {"For misses", true}}};
  for (std::size_t n = 0; n < std::min(most_rows, findings.problem().scenarios.size()); ++n) {
    const Scenario& scenario = findings.problem().scenarios[n];
    const Costs& costs = findings.result.bid.outcomes[n].costs;
    table.rows.push_back({plan::short_name(scenario.name), fmt::format("{:.3f}", scenario.probability),
                          readable(costs.total()), readable(costs.imbalance)});
  }
  if (findings.problem().scenarios.size() > most_rows) table.title = "The first of those in costs.csv";
  section.blocks.emplace_back(std::move(table));
  return section;
}

}  // namespace

Page report_of(const Findings& findings) {
  const Result& result = findings.result;
  const Study& study = findings.study;
  const TimeGrid& grid = findings.problem().grid();
  // Few scenarios understate the tail, so the unseen days' figures stand beside their own.
  const bool tested = !study.backtest.days.empty();
  const Risk& unseen = study.backtest.risks.front();
  Page page{"Day-ahead bid",
            fmt::format("{}, as a price {}, on {}.", plan::span_text(grid, {0, grid.size()}),
                        findings.outlook.price ? "taker" : "maker", scenarios_text(findings.outlook)),
            {{"Expected cost", money(findings, result.bid.cost.mean),
              tested ? readable(unseen.mean) + " on unseen days" : ""},
             {"CVaR", money(findings, result.bid.cost.cvar),
              "The mean of " + tail_of(findings.options) +
                  (tested ? "; " + readable(unseen.cvar) + " on unseen days" : "")},
             {"Signals", readable_count(result.bid.signals),
              fmt::format("The best bid has {}", result.best.signals)},
             {
                 "Objective",
                 money(findings, findings.objective_of(result.bid.cost)),
                 result.stopped ? "Not proven best; stage 1 is within " +
                                      within(findings.objective_of(result.best.cost), result.lower_bound)
                                : fmt::format("At risk {}; the best is {}", findings.options.risk,
                                              readable(findings.objective_of(result.best.cost))),
             }}};
  const plan::TimeAxis axis(grid);
  page.sections = {market_section(findings, axis), dispatch_section(findings, axis)};
  if (!study.frontier.empty()) page.sections.push_back(frontier_section(findings));
  if (!study.fatigue.empty()) page.sections.push_back(fatigue_section(findings));
  if (!study.backtest.days.empty()) page.sections.push_back(backtest_section(findings));
  page.sections.push_back(scenarios_section(findings));
  return page;
}

std::vector<std::string> lines_of(const Findings& findings) {
  const Result& result = findings.result;
  std::vector<std::string> lines{
      fmt::format("On {}, the day is expected to cost {}, and {} in {}.", scenarios_text(findings.outlook),
                  money(findings, result.bid.cost.mean), money(findings, result.bid.cost.cvar),
                  tail_of(findings.options)),
      saving_text(findings)};
  if (const Backtest& backtest = findings.study.backtest; !backtest.days.empty()) {
    const Risk &own = backtest.risks.front(), &passive = backtest.risks.back();
    lines.push_back(fmt::format(
        "On {} that it has not seen it costs {}, and {} in {}. Buying the forecast costs {}, and {}.",
        counted(backtest.days.size(), "day"), money(findings, own.mean), money(findings, own.cvar),
        tail_of(findings.options), money(findings, passive.mean), money(findings, passive.cvar)));
  }
  const double best = findings.objective_of(result.best.cost);
  if (std::isfinite(result.lower_bound))
    lines.push_back(fmt::format("The best objective, {}, is proven within {}.", readable(best),
                                within(best, result.lower_bound)));
  if (result.stopped) {
    lines.emplace_back(
        findings.options.thorough
            ? "A stage was stopped before it was proven. A longer --time-limit may find a better bid."
            : "A stage ended before it was proven. With --time-limit S the search goes on for that long.");
  }
  if (findings.options.foresight)
    lines.emplace_back("With --foresight the trades differ by scenario, so there is no bids.csv.");
  return lines;
}

}  // namespace flexor::bid
