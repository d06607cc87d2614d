#include "schedule/output/schedule_files.hpp"

#include <algorithm>
#include <cmath>

#include "core/rounding.hpp"
#include "io/wide_table.hpp"
#include "plan/output/plan_files.hpp"
#include "portfolio/kinds/store.hpp"

namespace flexor::schedule {
namespace {

using io::CsvText;
using portfolio::Portfolio;

constexpr std::size_t folder_format = 1;

void write_bills(io::OutputFolder& folder, const Portfolio& portfolio, const Schedule& schedule) {
  CsvText header;
  for (const char* name :
       {"site", "bill_before", "bill_after", "contract_cost", "peak_before_kw", "peak_after_kw"})
    header.word(name);
  if (schedule.supply) header.word("community").word("bill_alone").word("contract_cost_alone").word("gain");
  header.end_row();
  folder.write_table("bills.csv", header, portfolio.sites.size(), [&](std::size_t site, CsvText& csv) {
    if (portfolio.members[site].shared) return;
    const Account& account = schedule.accounts[site];
    csv.text(portfolio.site_names[site])
        .number(account.bill_before)
        .number(account.bill_after)
        .number(account.cost_after);
    csv.number(account.peak_before_kw).number(account.peak_after_kw);
    if (schedule.supply) {
      csv.text(portfolio.community_names[portfolio.members[site].community]);
      csv.number(account.bill_alone).number(account.cost_alone).number(account.gain);
    }
    csv.end_row();
  });
}

void write_concessions(io::OutputFolder& folder, const Portfolio& portfolio, const Schedule& schedule,
                       const std::vector<std::string>& stamps) {
  CsvText csv{"time", "until", "site", "device", "limit", "amount", "unit"};
  for (const Concession& concession : schedule.concessions) {
    csv.word(stamps[concession.periods.first])
        .word(stamps[concession.periods.last])
        .text(portfolio.site_names[concession.site]);
    csv.text(concession.device ? portfolio.device_ids[*concession.device] : "").word(concession.limit);
    csv.number(rounded(concession.amount, 6)).word(concession.unit).end_row();
  }
  folder.write("concessions.csv", csv.str());
}

void write_use(io::OutputFolder& folder, const Portfolio& portfolio, const plan::Plan& plan,
               std::span<const std::string> stamps) {
  folder.write_table("use.csv", io::wide_header("site", stamps.first(stamps.size() - 1)),
                     portfolio.sites.size(), [&](std::size_t site, CsvText& csv) {
                       csv.text(portfolio.site_names[site]);
                       for (const double kw : use_of(portfolio, plan, site)) csv.number(rounded(kw, 6));
                       csv.end_row();
                     });
}

/// At the end of each period, so that a later plan can start from any of them.
void write_charges(io::OutputFolder& folder, const Portfolio& portfolio, const plan::Plan& plan,
                   std::span<const std::string> stamps) {
  folder.write_table(
      "charges.csv", io::wide_header("device", stamps.subspan(1)), plan.answers.size(),
      [&](std::size_t n, CsvText& csv) {
        const auto* store = dynamic_cast<const portfolio::Store*>(portfolio.entries[n].device.get());
        if (store == nullptr) return;
        const portfolio::Periods stay = store->contract().periods;
        const std::vector<double> kwh = store->levels_kwh(portfolio.grid, plan.answers[n].moves);
        const portfolio::Storage& storage = store->contract().storage;
        // A car that leaves hands no charge on to its next stay.
        const int last =
            stay.last -
            (stay.last < portfolio.grid.size() || store->contract().aim == portfolio::Aim::departure ? 1 : 0);
        csv.text(portfolio.device_ids[portfolio.entries[n].id]);
        for (int t = 0; t < portfolio.grid.size(); ++t)
          t >= stay.first&& t < last
              ? csv.number(std::clamp(kwh[t - stay.first], storage.min_kwh, storage.max_kwh))
              : csv.blank();
        csv.end_row();
      });
}

std::string periods_of_homes(const Totals& totals, const std::vector<std::string>& stamps) {
  CsvText csv{"time", "before_kw", "after_kw", "import_kw", "export_kw"};
  for (std::size_t t = 0; t < totals.before_kw.size(); ++t)
    csv.word(stamps[t])
        .number(totals.before_kw[t])
        .number(totals.after_kw[t])
        .number(totals.import_kw[t])
        .number(totals.export_kw[t])
        .end_row();
  return csv.str();
}

void write_supply(io::OutputFolder& folder, const Portfolio& portfolio, const Supply& supply,
                  const std::vector<std::string>& stamps) {
  CsvText periods{"time",
                  "community",
                  "before_kw",
                  "after_kw",
                  "regular_kw",
                  "additional_kw",
                  "received_kw",
                  "unserved_kw",
                  "sold_kw",
                  "sent_kw",
                  "spilled_kw",
                  "target_kw",
                  "response_kw",
                  "marginal_price_per_kwh",
                  "trade_price_per_kwh"};
  CsvText suppliers{"time", "community", "supplier", "kw", "cost"};
  for (int t = 0; t < portfolio.grid.size(); ++t) {
    for (std::size_t index = 0; index < supply.balances.size(); ++index) {
      const Balance& balance = supply.balances[index][t];
      periods.word(stamps[t])
          .text(portfolio.community_names[index])
          .number(balance.before_kw)
          .number(balance.after_kw);
      for (std::size_t flow = 0; flow < flow_count; ++flow)
        periods.number(balance.kw(static_cast<Flow>(flow)));
      periods.number(balance.target_kw).number(balance.response_kw).number(balance.price);
      (supply.balances.size() > 1 ? periods.number(supply.trade_prices[t]) : periods.blank()).end_row();
      for (const Block& block : balance.blocks) {
        if (block.kw < portfolio::least_change_kw || !is_suppliers(block.flow)) continue;
        suppliers.word(stamps[t])
            .text(portfolio.community_names[index])
            .text(portfolio.suppliers[block.supplier].name);
        suppliers.number(sign_of(block.flow) * block.kw)
            .number(block.cost * block.kw * portfolio.grid.hours())
            .end_row();
      }
    }
  }
  folder.write("periods.csv", periods.str());
  folder.write("supply.csv", suppliers.str());
}

}  // namespace

void write_tables(io::OutputFolder& folder, const Portfolio& portfolio, const Schedule& schedule,
                  const Totals& totals) {
  const std::vector<std::string> stamps = portfolio.grid.stamps();
  write_bills(folder, portfolio, schedule);
  plan::write_device_tables(folder, portfolio, schedule.plan);
  write_use(folder, portfolio, schedule.plan, stamps);
  write_charges(folder, portfolio, schedule.plan, stamps);
  write_concessions(folder, portfolio, schedule, stamps);
  if (schedule.supply) return write_supply(folder, portfolio, *schedule.supply, stamps);
  folder.write("periods.csv", periods_of_homes(totals, stamps));
  folder.drop("supply.csv");
}

page::Summary summary_of(const Portfolio& portfolio, const Schedule& schedule, const Totals& totals) {
  const plan::Plan& plan = schedule.plan;
  const bool kept = schedule.concessions.empty() && plan.met() &&
                    totals.kwh(Flow::unserved) + totals.kwh(Flow::spilled) == 0;
  page::Summary summary;
  summary.add("format", folder_format)
      .add("status", std::string(kept ? "met" : "short"))
      .add("bill_before", totals.sum.bill_before)
      .add("bill_after", totals.sum.bill_after)
      .add("contract_cost", plan.cost)
      .add("objective", plan.objective)
      .add("lower_bound", plan.lower_bound)
      .add("gap", plan.gap)
      .add("stopped_early", plan.stopped)
      .add("peak_before_kw", totals.peak_before_kw)
      .add("peak_after_kw", totals.peak_after_kw)
      .add("concessions", schedule.concessions.size())
      .add("sites", portfolio.sites.size())
      .add("devices", portfolio.device_ids.size());
  if (schedule.supply) {
    summary.add("communities", schedule.gains.size())
        .add("bill_alone", totals.sum.bill_alone)
        .add("gain", totals.sum.gain)
        .add("bought_kwh", totals.kwh(Flow::regular) + totals.kwh(Flow::additional))
        .add("sold_kwh", totals.kwh(Flow::sold))
        .add("traded_kwh", totals.kwh(Flow::sent))
        .add("unserved_kwh", totals.kwh(Flow::unserved))
        .add("spilled_kwh", totals.kwh(Flow::spilled))
        .add("target_missed_kwh", plan.shortfall_kwh);
  }
  const TimeGrid& grid = portfolio.grid;
  summary.add("currency", portfolio.settings.currency)
      .add("timezone", grid.zone().name())
      .add("step_minutes", static_cast<std::size_t>(portfolio.settings.step.count()))
      .add("horizon_start", grid.zone().format(grid.start_of(0)))
      .add("horizon_end", grid.zone().format(grid.end()));
  return summary;
}

}  // namespace flexor::schedule
