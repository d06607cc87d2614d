#include "plan/output/plan_files.hpp"

#include <cmath>

#include "core/rounding.hpp"
#include "io/wide_table.hpp"
#include "portfolio/kinds/thermal.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::plan {
namespace {

using io::CsvText;
using portfolio::Entry;
using portfolio::Portfolio;

constexpr std::size_t folder_format = 1;
constexpr int kw_decimals = 6;

void write_schedule(io::OutputFolder& folder, const Portfolio& portfolio, const Plan& plan,
                    const std::vector<std::string>& stamps) {
  folder.write_table("schedule.csv", CsvText{"time", "device", "baseline_kw", "planned_kw"},
                     plan.answers.size(), [&](std::size_t n, CsvText& csv) {
                       const Entry& entry = portfolio.entries[n];
                       for (const auto [period, part, change_kw] : plan.answers[n].moves) {
                         const double kw = entry.device->baseline_kw(period);
                         csv.word(stamps[period]).text(portfolio.device_ids[entry.id]);
                         csv.number(kw, kw_decimals).number(kw + change_kw, kw_decimals).end_row();
                       }
                     });
}

void write_signals(io::OutputFolder& folder, const Portfolio& portfolio, const Plan& plan,
                   const std::vector<std::string>& stamps) {
  using portfolio::Command;
  const auto rows = [&](std::size_t n, CsvText& csv) {
    if (plan.answers[n].moves.empty()) return;
    const Entry& entry = portfolio.entries[n];
    for (const portfolio::Signal& signal : entry.device->signals(plan.answers[n].moves)) {
      csv.word(stamps[signal.periods.first]).word(stamps[signal.periods.last]);
      csv.text(portfolio.device_ids[entry.id])
          .text(portfolio.site_names[entry.site])
          .word(name_of(signal.command));
      const bool has_level = signal.command == Command::limit || signal.command == Command::setpoint;
      (has_level ? csv.number(signal.kw, kw_decimals) : csv.blank()).end_row();
    }
  };
  folder.write_table("signals.csv", CsvText{"time", "until", "device", "site", "command", "kw"},
                     plan.answers.size(), rows);
}

/// A row for each device that is called, and a column for the end of each period.
void write_temperatures(io::OutputFolder& folder, const Portfolio& portfolio, const Plan& plan,
                        const std::vector<std::string>& stamps) {
  using portfolio::Kind;
  if (portfolio.devices_by_kind[static_cast<std::size_t>(Kind::thermal)] == 0)
    return folder.drop("temperatures.csv");
  const CsvText header = io::wide_header("device", std::span(stamps).subspan(1));
  folder.write_table("temperatures.csv", header, plan.answers.size(), [&](std::size_t n, CsvText& csv) {
    const Entry& entry = portfolio.entries[n];
    if (entry.kind != Kind::thermal || plan.answers[n].moves.empty()) return;
    csv.text(portfolio.device_ids[entry.id]);
    for (const double celsius :
         dynamic_cast<const portfolio::Thermal&>(*entry.device).temperatures_c(plan.answers[n].moves))
      csv.number(rounded(celsius, 3));
    csv.end_row();
  });
}

void write_request(io::OutputFolder& folder, const Portfolio& portfolio, const Plan& plan,
                   const std::vector<std::string>& stamps) {
  const Names& zones = portfolio.zones.names;
  CsvText request{"start", "end", "zone", "need", "kw"};
  for (const portfolio::Ask& ask : portfolio.asks) {
    request.word(portfolio.grid.zone().format(ask.start)).word(portfolio.grid.zone().format(ask.end));
    request.text(zones[ask.zone]).word(name_of(ask.need)).number(ask.kw).end_row();
  }
  folder.write("request.csv", request.str());

  CsvText periods{"time",
                  "zone",
                  "need",
                  "required_change_kw",
                  "planned_change_kw",
                  "shortfall_kw",
                  "marginal_price_per_kwh"};
  for (const Outcome& outcome : plan.outcomes) {
    const auto& [zone, period, sign, kw, ask] = outcome.requirement;
    periods.word(stamps[period]).text(zones[zone]).word(name_of(portfolio.asks[ask].need));
    periods.number(sign * kw)
        .number(sign * outcome.delivered_kw)
        .number(outcome.shortfall_kw)
        .number(outcome.marginal_price)
        .end_row();
  }
  folder.write("periods.csv", periods.str());

  CsvText tree{"zone", "parent"};
  for (std::size_t zone = 1; zone < zones.size(); ++zone)
    tree.text(zones[zone]).text(zones[portfolio.zones.parent[zone]]).end_row();
  folder.write("zones.csv", tree.str());
}

void end_with(CsvText& csv, const Call& call) {
  csv.number(call.raised_kwh).number(call.lowered_kwh).number(call.cost).end_row();
}

void write_calls(io::OutputFolder& folder, const Portfolio& portfolio, const Plan& plan, const Calls& calls,
                 const std::vector<std::string>& stamps) {
  folder.write_table(
      "calls.csv", CsvText{"time", "until", "device", "site", "table", "raised_kwh", "lowered_kwh", "cost"},
      plan.answers.size(), [&](std::size_t n, CsvText& csv) {
        const Moves& moves = plan.answers[n].moves;
        if (moves.empty()) return;
        const Entry& entry = portfolio.entries[n];
        csv.word(stamps[moves.front().period]).word(stamps[moves.back().period + 1]);
        csv.text(portfolio.device_ids[entry.id]).text(portfolio.site_names[entry.site]);
        end_with(csv.word(table_of(entry.kind).spec.name), call_of(plan.answers[n], portfolio.grid.hours()));
      });
  folder.write_table(
      "sites.csv", CsvText{"site", "zone", "raised_kwh", "lowered_kwh", "cost"}, calls.sites.size(),
      [&](std::size_t n, CsvText& csv) {
        const std::size_t site = calls.sites[n];
        csv.text(portfolio.site_names[site]).text(portfolio.zones.names[portfolio.sites[site].zone]);
        end_with(csv, calls.by_site[site]);
      });
}

/// A row for each site and a column for each period: a tenth of the size of a row for each value.
void write_baselines(io::OutputFolder& folder, const Portfolio& portfolio, const Calls& calls,
                     const std::vector<std::string>& stamps) {
  const CsvText header = io::wide_header("site", std::span(stamps).first(portfolio.grid.size()));
  folder.write_table("baselines.csv", header, calls.sites.size(), [&](std::size_t n, CsvText& csv) {
    std::vector<double> kw(portfolio.grid.size());
    portfolio.add_net_use(portfolio.sites[calls.sites[n]], kw);
    csv.text(portfolio.site_names[calls.sites[n]]);
    for (const double value : kw) csv.number(value);
    csv.end_row();
  });
}

}  // namespace

void write_device_tables(io::OutputFolder& folder, const Portfolio& portfolio, const Plan& plan) {
  const std::vector<std::string> stamps = portfolio.grid.stamps();
  write_schedule(folder, portfolio, plan, stamps);
  write_signals(folder, portfolio, plan, stamps);
  write_temperatures(folder, portfolio, plan, stamps);
}

void write_tables(io::OutputFolder& folder, const Portfolio& portfolio, const Plan& plan,
                  const Calls& calls) {
  const std::vector<std::string> stamps = portfolio.grid.stamps();
  write_device_tables(folder, portfolio, plan);
  write_request(folder, portfolio, plan, stamps);
  write_calls(folder, portfolio, plan, calls, stamps);
  write_baselines(folder, portfolio, calls, stamps);
}

page::Summary summary_of(const Portfolio& portfolio, const Plan& plan, const Calls& calls) {
  page::Summary costs;
  for (std::size_t kind = 0; kind < portfolio::kind_count; ++kind) {
    costs.add(table_of(static_cast<portfolio::Kind>(kind)).spec.name, calls.by_kind[kind].cost);
  }
  const TimeGrid& grid = portfolio.grid;
  page::Summary summary;
  summary.add("format", folder_format)
      .add("event", event_id(portfolio))
      .add("status", std::string(plan.met() ? "met" : "short"))
      .add("cost", plan.cost)
      .add("shortfall_kwh", plan.shortfall_kwh)
      .add("objective", plan.objective)
      .add("lower_bound", plan.lower_bound)
      .add("gap", plan.gap)
      .add("method", std::string(method_names[static_cast<std::size_t>(plan.method)]))
      .add("stopped_early", plan.stopped)
      .add("currency", portfolio.settings.currency)
      .add("shortfall_price", portfolio.settings.shortfall_price)
      .add("timezone", grid.zone().name())
      .add("step_minutes", static_cast<std::size_t>(portfolio.settings.step.count()))
      .add("horizon_start", grid.zone().format(grid.start_of(0)))
      .add("horizon_end", grid.zone().format(grid.end()))
      .add("devices", portfolio.device_ids.size())
      .add("devices_called", calls.total.devices)
      .add("sites_called", calls.sites.size())
      .add("raised_kwh", calls.total.raised_kwh)
      .add("lowered_kwh", calls.total.lowered_kwh)
      .add("cost_by_table", costs);
  return summary;
}

}  // namespace flexor::plan
