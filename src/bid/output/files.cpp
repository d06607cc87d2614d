#include <cmath>

#include "bid/output/output.hpp"
#include "plan/solve.hpp"

namespace flexor::bid {
namespace {

using io::CsvText;
using portfolio::Portfolio;
using Stamps = std::vector<std::string>;

constexpr std::size_t folder_format = 1;

CsvText bids_table(const Bid& bid, const Stamps& stamps) {
  CsvText csv{"time", "price", "kw"};
  for (std::size_t t = 0; t < bid.curves.size(); ++t) {
    for (const Trade& row : bid.curves[t]) csv.word(stamps[t]).number(row.price).number(row.kw).end_row();
  }
  return csv;
}

CsvText notices_table(const Portfolio& portfolio, const Bid& bid, const Stamps& stamps) {
  CsvText csv{"time", "device", "site", "notice", "signals"};
  for (const Notice& notice : bid.notices) {
    const portfolio::Entry& entry = portfolio.entries[notice.entry];
    csv.word(stamps[notice.period])
        .text(portfolio.device_ids[entry.id])
        .text(portfolio.site_names[entry.site]);
    csv.word(notice_name(entry.kind)).number(notice.signals).end_row();
  }
  return csv;
}

void write_outcomes(io::OutputFolder& folder, const Findings& findings, const Stamps& stamps) {
  CsvText costs{"scenario", "probability", "market", "imbalance", "fuel", "payments", "cost"};
  CsvText clearing{"scenario", "time", "price", "kw", "miss_kw"};
  CsvText dispatch{"scenario", "time", "device", "baseline_kw", "planned_kw"};
  for (std::size_t n = 0; const Outcome& outcome : findings.result.bid.outcomes) {
    const Scenario& scenario = findings.problem().scenarios[n++];
    const Costs& own = outcome.costs;
    costs.text(scenario.name);
    for (const double value :
         {scenario.probability, own.market, own.imbalance, own.fuel, own.payments, own.total()})
      costs.number(value);
    costs.end_row();
    for (std::size_t t = 0; const Trade& trade : outcome.trades) {
      clearing.text(scenario.name).word(stamps[t]).number(trade.price).number(trade.kw);
      clearing.number(outcome.miss_kw[t++]).end_row();
    }
    for (std::size_t at = 0; const portfolio::Entry& entry : scenario.portfolio->entries) {
      for (const portfolio::Move& move : outcome.plans[at++]) {
        const double kw = entry.device->baseline_kw(move.period);
        dispatch.text(scenario.name).word(stamps[move.period]).text(scenario.portfolio->device_ids[entry.id]);
        dispatch.number(kw, 6).number(kw + move.change_kw, 6).end_row();
      }
    }
  }
  folder.write("costs.csv", costs.str());
  folder.write("clearing.csv", clearing.str());
  folder.write("dispatch.csv", dispatch.str());
}

CsvText scenarios_table(const Outlook& outlook, const Stamps& stamps) {
  CsvText csv;
  for (const io::Column* column : scenarios_spec().columns) csv.word(column->name);
  for (const SeriesName& series : outlook.series) csv.text(series.name);
  csv.end_row();
  for (const Day& day : outlook.reduction.days) {
    for (std::size_t t = 0; t + 1 < stamps.size(); ++t) {
      csv.text(day.name).number(day.probability).word(stamps[t]);
      for (const std::vector<double>& values : day.series) csv.number(values[t]);
      csv.end_row();
    }
  }
  return csv;
}

CsvText market_table(const Outlook& outlook, const Stamps& stamps) {
  CsvText csv{"scenario", "time", "participant", "side", "price", "kw"};
  const std::vector<Day>& days = outlook.reduction.days;
  const bool shared = std::ranges::count(days, days.front().market, &Day::market) == std::ssize(days);
  for (const Day& day : std::span(days).first(shared ? 1 : days.size())) {
    for (std::size_t t = 0; t < day.market->size(); ++t) {
      for (const Block& block : (*day.market)[t]) {
        csv.text(shared ? "" : day.name).word(stamps[t]).text(outlook.participants[block.participant]);
        csv.word(block.buys ? "buy" : "sell").number(block.price).number(block.kw).end_row();
      }
    }
  }
  return csv;
}

void write_if(bool wanted, io::OutputFolder& folder, std::string_view name, const CsvText& csv) {
  wanted ? folder.write(name, csv.str()) : folder.drop(name);
}

/// Blank if there is none. The solver's may pass the objective by its tolerance.
double bound_of(const Alternative& own) {
  return std::isfinite(own.lower_bound) ? std::min(own.lower_bound, own.cost.objective(own.risk)) : NAN;
}

void write_study(io::OutputFolder& folder, const Findings& findings) {
  const Study& study = findings.study;
  CsvText frontier{"risk", "expected_cost", "cvar", "signals", "objective", "lower_bound"};
  for (const Alternative& own : study.frontier) {
    frontier.number(own.risk).number(own.cost.mean).number(own.cost.cvar).number(own.signals);
    frontier.number(own.cost.objective(own.risk)).number_or_blank(bound_of(own)).end_row();
  }
  CsvText fatigue{"signals", "objective", "lower_bound", "cost_per_signal"};
  for (std::size_t row = 0; const Alternative& own : study.fatigue) {
    fatigue.number(own.signals).number(findings.objective_of(own.cost)).number_or_blank(bound_of(own));
    fatigue.number_or_blank(findings.cost_per_signal(row++)).end_row();
  }
  CsvText backtest{"day", strategy_names[0], strategy_names[1], strategy_names[2]};
  for (std::size_t day = 0; day < study.backtest.days.size(); ++day) {
    backtest.word(study.backtest.days[day]);
    for (const std::vector<double>& costs : study.backtest.costs) backtest.number(costs[day]);
    backtest.end_row();
  }
  write_if(!study.frontier.empty(), folder, "frontier.csv", frontier);
  write_if(!study.fatigue.empty(), folder, "fatigue.csv", fatigue);
  write_if(!study.backtest.days.empty(), folder, "backtest.csv", backtest);
}

}  // namespace

double Findings::gap() const { return plan::gap_between(objective_of(result.best.cost), result.lower_bound); }

double Findings::cost_per_signal(std::size_t row) const {
  if (row == 0) return NAN;
  const Alternative &more = study.fatigue[row - 1], &fewer = study.fatigue[row];
  return (objective_of(fewer.cost) - objective_of(more.cost)) / (more.signals - fewer.signals);
}

std::string_view notice_name(portfolio::Kind kind) {
  return kind == portfolio::Kind::switchable ? "off" : kind == portfolio::Kind::shiftable ? "start" : "steer";
}

void write_tables(io::OutputFolder& folder, const Findings& findings) {
  const Stamps stamps = findings.problem().grid().stamps();
  const Outlook& outlook = findings.outlook;
  write_if(!findings.options.foresight, folder, "bids.csv", bids_table(findings.result.bid, stamps));
  folder.write("notices.csv",
               notices_table(findings.problem().portfolio(), findings.result.bid, stamps).str());
  write_outcomes(folder, findings, stamps);
  folder.write("scenarios.csv", scenarios_table(outlook, stamps).str());
  write_if(!outlook.price, folder, "market.csv", outlook.price ? CsvText() : market_table(outlook, stamps));
  write_study(folder, findings);
}

page::Summary summary_of(const Findings& findings) {
  const Options& options = findings.options;
  const Result& result = findings.result;
  const TimeGrid& grid = findings.problem().grid();
  page::Summary summary;
  summary.add("format", folder_format)
      .add("best_objective", findings.objective_of(result.best.cost))
      .add("best_signals", static_cast<std::size_t>(result.best.signals))
      .add("signals", static_cast<std::size_t>(result.bid.signals))
      .add("objective", findings.objective_of(result.bid.cost))
      .add("expected_cost", result.bid.cost.mean)
      .add("cvar", result.bid.cost.cvar)
      .add("expected_payments", findings.mean([](const Outcome& own) { return own.costs.payments; }));
  if (std::isfinite(result.lower_bound)) {
    summary.add("lower_bound", std::min(result.lower_bound, findings.objective_of(result.best.cost)))
        .add("gap", findings.gap());
  }
  summary.add("stopped_early", result.stopped).add("risk", options.risk).add("alpha", options.alpha);
  if (options.fatigue) summary.add("fatigue", *options.fatigue);
  summary.add("method", std::string(method_names[static_cast<std::size_t>(options.method)]))
      .add("stages", std::string(stages_names[static_cast<std::size_t>(options.stages)]))
      .add("foresight", options.foresight)
      .add("price_taker", findings.outlook.price.has_value())
      .add("scenarios", findings.problem().scenarios.size())
      .add("scenarios_from", std::string(origin_names[static_cast<std::size_t>(findings.outlook.origin)]))
      .add("scenarios_before_reduction", findings.outlook.pool)
      .add("currency", findings.problem().portfolio().settings.currency)
      .add("horizon_start", grid.zone().format(grid.start_of(0)))
      .add("horizon_end", grid.zone().format(grid.end()));
  if (const Backtest& backtest = findings.study.backtest; !backtest.days.empty()) {
    page::Summary tested;
    tested.add("days", backtest.days.size());
    for (std::size_t n = 0; const Risk& risk : backtest.risks)
      tested.add(strategy_names[n++], page::Summary().add("mean_cost", risk.mean).add("cvar", risk.cvar));
    summary.add("backtest", tested);
  }
  return summary;
}

}  // namespace flexor::bid
