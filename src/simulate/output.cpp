#include "simulate/output.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "plan/output/wording.hpp"
#include "trust/history_file.hpp"

namespace flexor::simulate {
namespace {

Currency currency_of(const World& world) {
  return {world.portfolio.settings.currency, world.terms.pay.decimals};
}

double for_each_event(double sum, const Score& score) { return sum / static_cast<double>(score.events); }

std::string met_text(const Score& score) { return percent(score.met_share()); }

/// Wilson's, at 95 %.
std::string interval_text(const Score& score) {
  const auto events = static_cast<double>(score.events);
  const double z = 1.96, share = score.met_share(), pull = z * z / events,
               middle = (share + pull / 2) / (1 + pull);
  const double reach = z * std::sqrt((share * (1 - share) + pull / 4) / events) / (1 + pull);
  return fmt::format("{:.1f} to {:.1f} %", 100 * std::max(0.0, middle - reach), 100 * (middle + reach));
}

page::Table table_of(const World& world, std::span<const Score> scores) {
  const std::string unit = " " + world.portfolio.settings.currency;
  page::Table table{"For all events together",
                    {{"Strategy"},
                     {"Met", true},
                     {"Cost" + unit, true},
                     {"Paid" + unit, true},
                     {"Short, kWh", true},
                     {"Calls", true},
                     {"Most calls", true},
                     {"Re-plans", true},
                     {"Met, 95 % sure", true}}};
  for (const Score& score : scores) {
    table.rows.push_back({score.name, met_text(score), readable(score.cost),
                          Currency{"", world.terms.pay.decimals}.text(score.paid),
                          readable(score.shortfall_kwh), readable_count(score.calls),
                          readable_count(score.most_calls), readable_count(score.replans),
                          interval_text(score)});
  }
  return table;
}

page::Graph frontier_of(const World& world, std::span<const Score> scores) {
  page::Graph graph{"Cost against reliability: lower and further right is better", "Events met, %",
                    "Cost of an event " + world.portfolio.settings.currency};
  for (int colour = 0; const Score& score : scores)
    graph.groups.push_back(
        {score.name, colour++, {{100 * score.met_share(), for_each_event(score.cost, score), score.name}}});
  return graph;
}

/// Means over spells of days.
template <class Value>
page::Chart over_time(std::string title, std::string unit, std::span<const Score> scores,
                      std::span<const Run> runs, Value value) {
  const std::size_t days = runs.front().days.size(),
                    spell = days <= 35 ? 1 : std::max<std::size_t>(14, days / 26);
  page::Chart chart{spell == 1 ? std::move(title) : fmt::format("{}, as means over {} days", title, spell),
                    std::move(unit)};
  for (std::size_t first = 0; first < days; first += spell)
    chart.labels.push_back(to_text(runs.front().days[first].date));
  for (std::size_t n = 0; n < runs.size(); ++n) {
    page::Trace& trace =
        chart.traces.emplace_back(page::Trace{scores[n].name, page::Trace::Style::line, static_cast<int>(n)});
    for (std::size_t first = 0; first < days; first += spell) {
      const auto part = std::span(runs[n].days).subspan(first, std::min(spell, days - first));
      double& mean = trace.values.emplace_back();
      for (const Day& day : part) mean += value(day) / static_cast<double>(part.size());
    }
  }
  return chart;
}

}  // namespace

Score score_of(const NamedStrategy& strategy, const Run& run) {
  Score score{strategy.name, run.days.size()};
  for (const Day& day : run.days) {
    score.met += day.met ? 1 : 0;
    score.cost += day.cost;
    score.paid += day.paid;
    score.calls += day.calls;
    score.shortfall_kwh += day.shortfall_kwh;
    score.replans += day.replans;
    score.unreached += day.reached ? 0 : 1;
  }
  for (const int calls : run.calls) score.most_calls = std::max(score.most_calls, calls);
  return score;
}

void write_tables(io::OutputFolder& folder, const World& world, std::span<const Score> scores,
                  std::span<const Run> runs) {
  const Currency currency = currency_of(world);
  const auto amount = [](std::size_t count) { return static_cast<double>(count); };
  io::CsvText all{"strategy", "events",        "met_share", "cost",       "calls",
                  "paid",     "shortfall_kwh", "replans",   "most_calls", "unreached"};
  io::CsvText days{"day", "strategy", "met", "cost", "calls", "paid", "shortfall_kwh", "replans"};
  for (std::size_t n = 0; const Score& score : scores) {
    all.text(score.name)
        .number(amount(score.events))
        .number(score.met_share())
        .number(score.cost)
        .number(amount(score.calls));
    all.word(currency.digits(score.paid)).number(score.shortfall_kwh).number(amount(score.replans));
    all.number(score.most_calls).number(amount(score.unreached)).end_row();
    for (const Day& day : runs[n++].days) {
      days.word(to_text(day.date))
          .text(score.name)
          .word(day.met ? "yes" : "no")
          .number(day.cost)
          .number(amount(day.calls));
      days.word(currency.digits(day.paid)).number(day.shortfall_kwh).number(day.replans).end_row();
    }
  }
  folder.write("strategies.csv", all.str());
  folder.write("days.csv", days.str());
  write_history(folder, runs.front().history, world.calendar.zone);
}

page::Summary summary_of(const World& world, std::span<const Score> scores) {
  std::vector<page::Summary> strategies;
  for (const Score& score : scores) {
    strategies.emplace_back()
        .add("strategy", score.name)
        .add("met_share", score.met_share())
        .add("cost", score.cost)
        .add("calls", score.calls);
  }
  page::Summary summary;
  summary.add("format", std::size_t{1})
      .add("days", scores.front().events)
      .add("stopped_early", scores.front().events < static_cast<std::size_t>(world.days))
      .add("seed", static_cast<std::size_t>(world.seed))
      .add("behaviour", std::string(behaviour_names[static_cast<std::size_t>(world.behaviour)]))
      .add("currency", world.portfolio.settings.currency)
      .add("strategies", strategies);
  return summary;
}

std::vector<std::string> lines_of(const World& world, std::span<const Score> scores) {
  std::vector<std::string> lines;
  for (const Score& score : scores) {
    lines.push_back(fmt::format("{} meets {} of {}, for {} and {} calls each.", score.name, met_text(score),
                                counted(score.events, "event"),
                                plan::money(world.portfolio, for_each_event(score.cost, score)),
                                readable(for_each_event(static_cast<double>(score.calls), score))));
    if (score.unreached > 0)
      lines.back() += fmt::format(" In {} its confidence was out of reach.", readable_count(score.unreached));
  }
  return lines;
}

page::Page report_of(const World& world, std::span<const Score> scores, std::span<const Run> runs) {
  page::Page page{"Strategies, simulated",
                  fmt::format("{} from {}, with {} that behave as \"{}\", seed {}.",
                              counted(scores.front().events, "day"), to_text(runs.front().days.front().date),
                              counted(world.portfolio.sites.size(), "member"),
                              behaviour_names[static_cast<std::size_t>(world.behaviour)], world.seed)};
  for (const Score& score : scores.first(std::min<std::size_t>(6, scores.size()))) {
    page.figures.push_back({score.name, met_text(score) + " met",
                            plan::money(world.portfolio, for_each_event(score.cost, score)) + " an event"});
  }
  page.sections = {
      {"Compared on the same draws",
       {page::Paragraph{"An event is met when every row of the request holds, by what the members really "
                        "did. The cost is the "
                        "contracts' price of all that was asked, and members are paid for what they "
                        "delivered. The members are made up."},
        table_of(world, scores), frontier_of(world, scores)}},
      {"Day by day",
       {page::Paragraph{"Every strategy starts with no history, and learns only from its own calls."},
        over_time("Cost of an event", world.portfolio.settings.currency, scores, runs,
                  [](const Day& day) { return day.cost; }),
        over_time("Shortfall", "kWh", scores, runs, [](const Day& day) { return day.shortfall_kwh; })}}};
  return page;
}

}  // namespace flexor::simulate
