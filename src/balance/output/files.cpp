#include <fmt/core.h>

#include "balance/output/output.hpp"
#include "core/rounding.hpp"

namespace flexor::balance {
namespace {

using io::CsvText;
using Stamps = std::vector<std::string>;

constexpr std::size_t folder_format = 1;

std::string periods_table(const Outcome& outcome, const Stamps& stamps) {
  CsvText csv{"time",       "control_price",   "scheduled_kw",       "imbalance_before_kw",
              "rebound_kw", "change_kw",       "imbalance_after_kw", "houses_called",
              "clusters",   "day_ahead_price", "imbalance_price",    "paid"};
  for (std::size_t t = 0; const Period& period : outcome.periods) {
    csv.word(stamps[t++])
        .number(per_unit(period.scheduled_price))
        .number(period.aggregate_kw[period.scheduled_price]);
    for (const Watts watts : {period.before(), period.rebound, period.change, period.after()})
      csv.number(kw_of(watts));
    csv.number(static_cast<double>(period.houses_called))
        .number_or_blank(period.clusters > 0 ? period.clusters : std::nan(""));
    csv.number(period.market.day_ahead_price)
        .number(period.market.imbalance_price)
        .number(period.paid)
        .end_row();
  }
  return csv.str();
}

std::string_view site_name(const Scene& scene, std::size_t house) {
  return scene.portfolio.site_names[scene.fleet.site_of(house)];
}

void write_sites(io::OutputFolder& folder, const Scene& scene) {
  const CsvText header{"site", "raised_kwh", "lowered_kwh", "paid"};
  folder.write_table("sites.csv", header, scene.fleet.size(), [&](std::size_t house, CsvText& csv) {
    const Account& account = scene.outcome.accounts[house];
    csv.text(site_name(scene, house))
        .number(account.raised_kwh)
        .number(account.lowered_kwh)
        .number(account.paid)
        .end_row();
  });
}

void write_temperatures(io::OutputFolder& folder, const Scene& scene) {
  const CsvText header{"device",           "site",           "lowest_before_c", "mean_before_c",
                       "highest_before_c", "lowest_after_c", "mean_after_c",    "highest_after_c"};
  folder.write_table(
      "temperatures.csv", header, scene.fleet.bidders().size(), [&](std::size_t bidder, CsvText& csv) {
        const portfolio::Entry& entry = scene.portfolio.entries[scene.fleet.entries()[bidder]];
        csv.text(scene.portfolio.device_ids[entry.id]).text(scene.portfolio.site_names[entry.site]);
        for (const Comfort* run : {&scene.outcome.uncontrolled, &scene.outcome.controlled}) {
          const Range& range = run->temperatures.of_bidder(bidder);
          for (const double celsius : {range.low, range.mean(), range.high}) csv.number(rounded(celsius, 3));
        }
        csv.end_row();
      });
}

void write_calls(io::OutputFolder& folder, const Scene& scene, const Stamps& stamps) {
  const CsvText header{"time", "site", "control_price", "change_kw"};
  folder.write_table("calls.csv", header, scene.outcome.periods.size(), [&](std::size_t t, CsvText& csv) {
    for (const Call& call : scene.outcome.periods[t].calls)
      csv.word(stamps[t])
          .text(site_name(scene, call.house))
          .number(per_unit(call.price))
          .number(kw_of(call.change))
          .end_row();
  });
}

void write_bids(io::OutputFolder& folder, const Scene& scene, const Stamps& stamps) {
  CsvText header;
  header.word("time").word("site");
  for (int price = 0; price <= highest_price; ++price) header.word(fmt::format("{:.2f}", per_unit(price)));
  header.end_row();
  folder.write_table("bids.csv", header, scene.outcome.periods.size(), [&](std::size_t t, CsvText& csv) {
    for (std::size_t house = 0; const Curve& curve : scene.outcome.periods[t].bids.curves) {
      csv.word(stamps[t]).text(site_name(scene, house++));
      for (const Watts watts : curve) csv.number(kw_of(watts));
      csv.end_row();
    }
  });
}

}  // namespace

void write_tables(io::OutputFolder& folder, const Scene& scene) {
  const Stamps stamps = scene.portfolio.grid.stamps();
  folder.write("periods.csv", periods_table(scene.outcome, stamps));
  write_sites(folder, scene);
  write_temperatures(folder, scene);
  scene.outcome.options.keep_calls ? write_calls(folder, scene, stamps) : folder.drop("calls.csv");
  scene.outcome.options.keep_bids ? write_bids(folder, scene, stamps) : folder.drop("bids.csv");
}

page::Summary summary_of(const Scene& scene) {
  const Outcome& outcome = scene.outcome;
  const Totals& totals = outcome.totals;
  const TimeGrid& grid = scene.portfolio.grid;
  page::Summary costs;
  for (std::size_t n = 0; const Cost& cost : totals.costs) {
    costs.add(pricing_names[n++], page::Summary()
                                      .add("before", cost.before)
                                      .add("after", cost.after)
                                      .add("gross_saving", cost.saving())
                                      .add("net_saving", cost.saving() - totals.moved.paid));
  }
  page::Summary summary;
  summary.add("format", folder_format)
      .add("method", std::string(method_names[static_cast<std::size_t>(outcome.options.method)]))
      .add("objective", std::string(objective_names[static_cast<std::size_t>(outcome.options.objective)]))
      .add("horizon_start", grid.zone().format(grid.start_of(0)))
      .add("horizon_end", grid.zone().format(grid.end()))
      .add("houses", scene.fleet.size())
      .add("devices", scene.fleet.bidders().size())
      .add("imbalance_before_kwh", totals.before_kwh)
      .add("imbalance_after_kwh", totals.after_kwh)
      .add("raised_kwh", totals.moved.raised_kwh)
      .add("lowered_kwh", totals.moved.lowered_kwh)
      .add("currency", scene.portfolio.settings.currency)
      .add("paid", totals.moved.paid)
      .add("costs", costs)
      .add("comfort_breaches", outcome.controlled.breaches.comfort)
      .add("connection_breaches", outcome.controlled.breaches.connection);
  return summary;
}

}  // namespace flexor::balance
