#include "penalty/output/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/rounding.hpp"
#include "core/text.hpp"
#include "plan/output/plan_charts.hpp"
#include "plan/output/wording.hpp"

namespace flexor::penalty {
namespace {

using page::Paragraph;
using page::Section;
using page::Tone;
using page::Trace;
using plan::short_name;
using Style = Trace::Style;

constexpr std::size_t most_drawn = 3;
constexpr std::size_t most_rows = 40;
constexpr int days_drawn = 3;

std::string share_text(std::optional<double> share) { return share ? percent(*share) : "none"; }

std::string amount(double value) { return readable(rounded(value, 2)); }

std::string why_no_index(const Tally& tally) {
  return tally.signal_share > 0 ? "There is no index: whenever the signal was on, nothing was drawn from the "
                                  "grid even without it."
                                : "There is no index: the signal never came on, as no available battery had "
                                  "charge enough for the rule.";
}

std::size_t lost_links(const DcStudy& dc) { return std::ranges::count(dc.grid.links, true, &Edge::lost); }

std::vector<page::Figure> figures(const Study& study, const Tally& tally) {
  std::vector<page::Figure> all{
      {"Flexibility index", share_text(tally.index_of(tally.after)),
       "of the " + share_text(tally.demand_share()) +
           " of demand under the signal; the paper reports 50 % or more"},
      {"Optimum", share_text(tally.index_of(tally.optimum)), "of a schedule that knows all days"},
      {"From the grid", amount(tally.after.kwh) + " kWh",
       fmt::format("{} without the signal, {} by plain self-consumption", amount(tally.before.kwh),
                   amount(tally.plain.kwh))},
      {"Peak", amount(tally.after.peak_kw) + " kW", amount(tally.before.peak_kw) + " kW without the signal"}};
  if (study.dc) {
    const bool settled = study.dc->consensus.settled();
    all.push_back({"DC consensus", settled ? "Settles" : "Does not settle",
                   fmt::format("tested with {} lost", counted(lost_links(*study.dc), "link")),
                   settled ? Tone::good : Tone::bad});
  }
  return all;
}

Section index_section(const Study& study, const Tally& total) {
  const std::size_t count = study.responses.size();
  page::Table indices{
      count > most_rows ? fmt::format("The first {}; all are in microgrids.csv", most_rows) : "",
      {{"Microgrid"}, {"Index", true}, {"Optimum", true}, {"Signal on", true}}};
  const auto add = [&](std::string name, const Tally& tally) {
    indices.rows.push_back({std::move(name), share_text(tally.index_of(tally.after)),
                            share_text(tally.index_of(tally.optimum)), share_text(tally.signal_share)});
  };
  for (std::size_t n = 0; n < std::min(most_rows, count); ++n)
    add(short_name(study.scene.microgrids[n].name), study.tally(n));
  if (count > 1) add("All", total);

  page::Table demands{"Drawn from the grid",
                      {{"Run"}, {"Penalised, kWh", true}, {"All, kWh", true}, {"Peak, kW", true}}};
  const auto add_run = [&](std::string name, const Demand& demand) {
    demands.rows.push_back(
        {std::move(name), amount(demand.penalised_kwh), amount(demand.kwh), amount(demand.peak_kw)});
  };
  add_run("Without the signal", total.before);
  add_run("With it", total.after);
  add_run("With no rule", total.plain);
  if (total.optimum) add_run("Optimum", *total.optimum);

  Section section{
      "Flexibility",
      {Paragraph{
           "The index is the share of the demand, weighted by the penalty, that the batteries take off the "
           "grid. The optimum is the best schedule for the same penalty: it knows all days beforehand, may "
           "charge from the grid while the signal is off, and leaves the batteries as full as the signal "
           "does."},
       std::move(indices),
       Paragraph{fmt::format(
           "The signal is on only while batteries have charge, so the index sees {} of the demand. Read it "
           "beside the energy and the peak, and beside plain self-consumption, in which the same batteries "
           "offset their microgrid with no rule. With the signal they end with {} kWh {} than without.",
           share_text(total.demand_share()), amount(std::abs(total.charge_change_kwh)),
           total.charge_change_kwh < 0 ? "less" : "more")},
       std::move(demands)}};
  if (!total.index_of(total.after))
    section.blocks.insert(section.blocks.begin(), Paragraph{why_no_index(total), Tone::bad});
  return section;
}

page::Chart levels_chart(std::string title, const Quantity& quantity) {
  page::Chart chart{std::move(title), "kW"};
  for (int hour = 0; hour < hours_in_day; ++hour) {
    chart.labels.push_back(fmt::format("{:02}:00", hour));
    for (std::size_t n = 0; const double kw : quantity.levels[hour].centres_kw) {
      if (n == chart.traces.size()) {
        chart.traces.push_back({fmt::format("Level {}", n + 1), Style::steps, static_cast<int>(2 * n + n / 5),
                                std::vector<double>(hours_in_day, NAN)});
      }
      chart.traces[n++].values[hour] = kw;
    }
  }
  return chart;
}

Section microgrid_section(const Study& study, std::size_t index) {
  const Microgrid& microgrid = study.scene.microgrids[index];
  const Response& response = study.responses[index];
  const TimeGrid& grid = study.grid();
  const int first = std::max(0, grid.round_up(grid.zone().start_of(day_of(grid.local_time(grid.size() - 1)) -
                                                                   Days(days_drawn - 1))));
  const plan::TimeAxis axis(TimeGrid(grid.zone(), grid.start_of(first), grid.step(), grid.size() - first));
  const auto last_days = [&](const std::vector<double>& values) {
    return values.empty() ? values : std::vector(values.begin() + first, values.end());
  };
  std::vector<double> penalty = response.penalty, charge(grid.size());
  double usable_kwh = portfolio::tolerance_kwh;
  for (const Battery& battery : microgrid.batteries)
    usable_kwh += battery.storage().max_kwh - battery.storage().min_kwh;
  for (int t = first; t < grid.size(); ++t) {
    penalty[t] *= 100;
    for (std::size_t k = 0; const Battery& battery : microgrid.batteries)
      charge[t] += 100 * (response.steps[k++][t].charge_kwh - battery.storage().min_kwh) / usable_kwh;
  }
  return {"Microgrid: " + short_name(microgrid.name),
          {axis.chart("Net use from " + to_text(day_of(grid.local_time(first))), "kW",
                      {{"With the signal", Style::steps, 0, last_days(response.after_kw)},
                       {"Without", Style::steps, page::faint, last_days(response.before_kw)},
                       {"Optimum", Style::steps, 2, last_days(response.optimum_kw)}}),
           axis.chart("The signal and the batteries' charge", "%",
                      {{"Penalty", Style::bars, 1, last_days(penalty)},
                       {"Usable charge", Style::line, page::ink, last_days(charge)}}),
           levels_chart("Levels of load", microgrid.load),
           levels_chart("Levels of generation", microgrid.generation)}};
}

Section rule_section() {
  constexpr int load_levels = 4, generation_levels = 3;
  page::Table table{"The penalty in % at each level of generation, from the lowest load to the highest",
                    {{"Charge"}}};
  for (int generation = 1; generation <= generation_levels; ++generation)
    table.headings.push_back({fmt::format("Level {}", generation), true});
  int on = 0;
  for (int charge = 1; charge <= charge_levels; ++charge) {
    std::vector<std::string>& row = table.rows.emplace_back(1, fmt::format("Level {}", charge));
    for (int generation = 1; generation <= generation_levels; ++generation) {
      const auto at = [&](int load) { return penalty_in({charge, load, generation}, load_levels); };
      for (int load = 1; load <= load_levels; ++load) on += at(load) > 0 ? 1 : 0;
      row.push_back(at(1) > 0 ? fmt::format("{:.0f}–{:.0f}", std::round(100 * at(1)), 100 * at(load_levels))
                              : "off");
    }
  }
  return {"The rule",
          {Paragraph{fmt::format(
               "A battery's signal is on when its charge level is above 1, and at least 1.2 times "
               "the generation level. In an hour with the paper's {} levels of load and {} of "
               "generation, that is in {} of {} states.",
               load_levels, generation_levels, on, charge_levels * load_levels * generation_levels)},
           std::move(table)}};
}

/// The lowest and the highest of each microgrid's shares, and of all voltages.
std::array<page::Chart, 2> consensus_charts(const Scene& scene, const DcStudy& dc) {
  page::Chart volts{
      "Voltage",
      "V",
      {},
      {{"Average", Style::line, page::ink}, {"Highest", Style::line, 5}, {"Lowest", Style::line, 6}}};

  page::Chart shares{"Current, as a share of the rating: each microgrid's highest and lowest", "%"};
  const std::size_t drawn = std::min(most_drawn, scene.microgrids.size());
  for (std::size_t n = 0; n < 2 * drawn; ++n) {
    shares.traces.push_back(
        {short_name(scene.microgrids[n / 2].name) + (n % 2 == 0 ? ", highest" : ", lowest"),
         n % 2 == 0 ? Style::line : Style::dashed_steps, static_cast<int>(n / 2 * 2)});
  }
  for (const Snapshot& state : dc.consensus.trace) {
    const double rounds = static_cast<double>(volts.labels.size()) * dc.consensus.trace_rounds;
    volts.labels.push_back(fmt::format("{:.2f} s", rounds / rounds_per_second));
    volts.traces[0].values.push_back(state.average_v);
    volts.traces[1].values.push_back(std::ranges::max(state.volts));
    volts.traces[2].values.push_back(std::ranges::min(state.volts));
    std::span<const double> rest = state.shares;
    for (std::size_t n = 0; n < drawn; ++n) {
      const std::size_t size = scene.microgrids[n].batteries.size();
      shares.traces[2 * n].values.push_back(100 * std::ranges::max(rest.first(size)));
      shares.traces[2 * n + 1].values.push_back(100 * std::ranges::min(rest.first(size)));
      rest = rest.subspan(size);
    }
  }
  shares.labels = volts.labels;
  volts.from_zero = shares.from_zero = false;
  return {volts, shares};
}

Section dc_section(const Study& study, const DcStudy& dc) {
  const std::array<std::string, stage_names.size()> titles{
      "Droop alone", "Consensus", "Responses added",
      lost_links(dc) > 0 ? counted(lost_links(dc), "link") + " lost, and a load falls" : "A load falls"};
  page::Table table{
      "At the end of each stage",
      {{"Stage"}, {"From", true}, {"Settles in", true}, {"Average", true}, {"Spread of shares", true}}};
  for (const StageEnd& end : dc.consensus.stages) {
    table.rows.push_back({titles[table.rows.size()], fmt::format("{} s", end.start_second),
                          end.settled_after_s ? fmt::format("{:.2f} s", *end.settled_after_s) : "–",
                          fmt::format("{:.2f} V", end.state.average_v),
                          fmt::format("{:.3f} %", 100 * end.state.share_spread)});
  }
  const auto [volts, shares] = consensus_charts(study.scene, dc);
  Section section{
      "The DC layer",
      {Paragraph{fmt::format(
           "The converters carry what the batteries deliver at {}, when they respond most. They "
           "talk to their neighbours {} times a second, to hold the average voltage at {} V and to "
           "share current by rating. Then each microgrid adds its own response to its share; the "
           "spread leaves that out.",
           to_text(study.grid().local_time(dc.period)), rounds_per_second, dc.grid.reference_v)},
       std::move(table), volts, shares}};
  if (dc.critical.empty()) {
    section.blocks.emplace_back(
        Paragraph{"Any one link may fail, and the others still join all converters."});
    return section;
  }
  section.blocks.emplace_back(
      Paragraph{fmt::format("The consensus cannot do without {}, such as {}; all are in summary.json.",
                            counted(dc.critical.size(), "link"),
                            printable(shortened(name_of(dc.grid, dc.critical.front()), 130))),
                Tone::bad});
  return section;
}

}  // namespace

page::Page report_of(const Study& study) {
  const TimeGrid& grid = study.grid();
  const Tally tally = study.tally();
  page::Page page{
      "Penalty signal",
      fmt::format(
          "{} in {}, from {} to {}, {} time. The levels are those of the days before, from {} on.{}",
          counted(study.scene.portfolio.entries.size(), "battery", "batteries"),
          counted(study.responses.size(), "microgrid"), to_text(day_of(grid.local_time(0))),
          to_text(day_of(grid.local_time(grid.size() - 1))), grid.zone().name(),
          to_text(study.scene.history_from),
          study.responses.size() > most_drawn ? fmt::format(" The first {} are drawn.", most_drawn) : ""),
      figures(study, tally),
      {index_section(study, tally), rule_section()}};
  if (study.dc) page.sections.push_back(dc_section(study, *study.dc));
  for (std::size_t n = 0; n < std::min(most_drawn, study.responses.size()); ++n)
    page.sections.push_back(microgrid_section(study, n));
  return page;
}

std::vector<std::string> lines_of(const Study& study) {
  const Tally tally = study.tally();
  const TimeGrid& grid = study.grid();
  std::vector<std::string> lines{why_no_index(tally)};
  if (const auto index = tally.index_of(tally.after)) {
    lines.front() =
        fmt::format("The flexibility index is {} over {}; the paper reports 50 % or more{}.",
                    share_text(index), counted(grid.day_index(grid.size() - 1) + 1, "day"),
                    tally.optimum ? ", and the optimum is " + share_text(tally.index_of(tally.optimum)) : "");
  }
  if (tally.signal_share > 0) {
    lines.push_back(fmt::format(
        "The signal is on {} of the time, and the index sees the {} of the demand that falls then.",
        share_text(tally.signal_share), share_text(tally.demand_share())));
  }
  const auto drawn = [](const Demand& demand) {
    return fmt::format("{} kWh (peak {} kW)", amount(demand.kwh), amount(demand.peak_kw));
  };
  lines.push_back(fmt::format("From the grid: {} with the signal, {} without, {} by plain self-consumption.",
                              drawn(tally.after), drawn(tally.before), drawn(tally.plain)));
  if (!study.dc) return lines;
  const DcStudy& dc = *study.dc;
  lines.push_back(
      !dc.consensus.settled()
          ? "The DC consensus does not settle."
          : fmt::format(
                "The DC consensus reaches {} V and shares current by rating{}.", dc.grid.reference_v,
                lost_links(dc) > 0 ? ", also with " + counted(lost_links(dc), "link") + " lost" : ""));
  return lines;
}

}  // namespace flexor::penalty
