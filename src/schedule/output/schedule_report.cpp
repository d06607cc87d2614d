#include "schedule/output/schedule_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/rounding.hpp"
#include "core/text.hpp"
#include "plan/output/device_charts.hpp"
#include "plan/output/wording.hpp"

namespace flexor::schedule {
namespace {

using page::Paragraph;
using page::Section;
using page::Tone;
using page::Trace;
using plan::money;
using plan::TimeAxis;
using portfolio::Portfolio;
using Style = Trace::Style;

std::vector<page::Figure> figures(const Portfolio& portfolio, const Schedule& schedule,
                                  const Totals& totals) {
  std::vector<page::Figure> all{{totals.bills == 1 ? "Bill" : counted(totals.bills, "bill"),
                                 money(portfolio, totals.sum.bill_after),
                                 money(portfolio, totals.sum.bill_before) + " with no schedule"}};
  if (schedule.supply)
    all.push_back(
        {"Gain", money(portfolio, totals.sum.gain),
         totals.kwh(Flow::unserved) > 0 ? "partly by going without energy" : "over each member's best alone",
         totals.sum.gain < -0.005 || totals.kwh(Flow::unserved) > 0 ? Tone::bad : Tone::plain});
  all.push_back({"Peak", readable(totals.peak_after_kw) + " kW",
                 readable(totals.peak_before_kw) + " kW with no schedule"});
  const bool kept = schedule.concessions.empty();
  all.push_back({"Sites' limits",
                 kept ? "All kept" : readable_count(schedule.concessions.size()) + " gave way",
                 "connections, comfort and charges", kept ? Tone::good : Tone::bad});
  all.push_back({"Proven gap", plan::gap_text(schedule.plan.gap), "to the cheapest schedule there can be"});
  return all;
}

Section trouble_section(const Portfolio& portfolio, const Schedule& schedule, const Totals& totals) {
  constexpr std::size_t most_told = 20;
  Section section{"What gave way"};
  for (std::string& trouble : community_troubles(portfolio, schedule, totals))
    section.blocks.emplace_back(Paragraph{std::move(trouble), Tone::bad});
  if (schedule.concessions.empty()) return section;
  page::List list;
  for (const Concession& concession :
       std::span(schedule.concessions).first(std::min(most_told, schedule.concessions.size())))
    list.items.push_back(describe(portfolio, concession));
  if (schedule.concessions.size() > most_told)
    list.items.push_back(readable_count(schedule.concessions.size() - most_told) +
                         " more: see concessions.csv.");
  section.blocks.emplace_back(
      Paragraph{"Not all of these sites' limits can hold. The connection comes first, then comfort, then a "
                "car's charge when it leaves, then what stores end with."});
  section.blocks.emplace_back(std::move(list));
  return section;
}

page::Chart tariff_chart(const TimeAxis& axis, const Portfolio& portfolio, const Totals& totals) {
  std::vector<double> buy(portfolio.grid.size()), sell(portfolio.grid.size());
  const auto count = static_cast<double>(std::max<std::size_t>(1, totals.bills));
  for (const portfolio::Member& member : portfolio.members) {
    for (int t = 0; t < portfolio.grid.size(); ++t) {
      buy[t] += member.tariff.buy_price[t] / count;
      sell[t] += member.tariff.sell_price[t] / count;
    }
  }
  return axis.chart(totals.bills == 1 ? "Prices" : "Prices, as the mean of the sites'",
                    portfolio.settings.currency + "/kWh",
                    {{"Buying", Style::steps, 0, buy}, {"Selling", Style::steps, 4, sell}});
}

Section use_section(const TimeAxis& axis, const Portfolio& portfolio, const Schedule& schedule,
                    const Totals& totals) {
  Section section{"Net use", {Paragraph{"Below zero is a surplus, or less use."}}};
  if (totals.peak_after_kw > 1.05 * totals.peak_before_kw + portfolio::tolerance_kw) {
    section.blocks.emplace_back(
        Paragraph{"The peak is higher with the schedule, as devices run together in the cheap hours. A "
                  "peak_price or an import_limit_kw spreads them.",
                  Tone::bad});
  }
  section.blocks.emplace_back(axis.chart("All sites together", "kW",
                                         {{"With the schedule", Style::steps, 0, totals.after_kw},
                                          {"With none", Style::steps, page::faint, totals.before_kw}}));
  const portfolio::ZoneIndex all = portfolio::everywhere;
  section.blocks.emplace_back(plan::delivery_chart(
      axis, portfolio, schedule.plan, plan::changes_in({&all, 1}, portfolio, schedule.plan).front()));
  if (!schedule.supply) section.blocks.emplace_back(tariff_chart(axis, portfolio, totals));
  return section;
}

std::string name_of(const Portfolio& portfolio, std::size_t community) {
  return portfolio.community_names[community].empty()
             ? "The community"
             : plan::short_name(portfolio.community_names[community]);
}

page::Chart supply_chart(const TimeAxis& axis, const Supply& supply) {
  constexpr std::array<const char*, flow_count> names{"Regular suppliers",
                                                      "Additional suppliers",
                                                      "From other communities",
                                                      "Unserved",
                                                      "Sold",
                                                      "To other communities",
                                                      "Spilled"};
  constexpr std::array<int, flow_count> colours{0, 2, 4, page::alarm, 1, 7, 8};
  std::vector<Trace> traces;
  for (std::size_t n = 0; n < flow_count; ++n) {
    Trace& trace = traces.emplace_back(
        Trace{names[n], Style::bars, colours[n], std::vector<double>(supply.trade_prices.size())});
    const auto flow = static_cast<Flow>(n);
    for (const std::vector<Balance>& balances : supply.balances) {
      for (std::size_t t = 0; t < balances.size(); ++t)
        trace.values[t] += balances[t].kw(flow) < 1e-6 ? 0 : sign_of(flow) * balances[t].kw(flow);
    }
  }
  return axis.chart("What meets the net use", "kW", std::move(traces));
}

page::Table community_table(const Portfolio& portfolio, const Schedule& schedule, const Supply& supply) {
  constexpr std::size_t most_rows = 40;
  page::Table table{"By community",
                    {{"Community"},
                     {"Bought, kWh", true},
                     {"Sold, kWh", true},
                     {"From others, kWh", true},
                     {"To others, kWh", true},
                     {"Gain " + portfolio.settings.currency, true}}};
  for (std::size_t index = 0; index < std::min(most_rows, supply.balances.size()); ++index) {
    const auto kwh = [&](std::initializer_list<Flow> flows) {
      double sum = 0;
      for (const Balance& balance : supply.balances[index]) {
        for (const Flow flow : flows) sum += balance.kw(flow) * portfolio.grid.hours();
      }
      return readable(rounded(sum, 3));
    };
    table.rows.push_back({name_of(portfolio, index), kwh({Flow::regular, Flow::additional}),
                          kwh({Flow::sold}), kwh({Flow::received}), kwh({Flow::sent}),
                          readable(schedule.gains[index])});
  }
  if (supply.balances.size() > most_rows) table.title += fmt::format(": the first {}", most_rows);
  return table;
}

Section supply_section(const TimeAxis& axis, const Portfolio& portfolio, const Schedule& schedule,
                       const Supply& supply) {
  constexpr std::size_t most_drawn = 10;
  std::vector<Trace> prices;
  std::vector<double> target_kw(portfolio.grid.size(), NAN), response_kw = target_kw;
  for (std::size_t index = 0; index < supply.balances.size(); ++index) {
    const std::span<const Balance> balances = supply.balances[index];
    if (index < most_drawn)
      prices.push_back({name_of(portfolio, index), Style::steps, static_cast<int>(index),
                        solver::each(balances, &Balance::price)});
    for (std::size_t t = 0; t < balances.size(); ++t) {
      if (balances[t].target_kw <= 0) continue;
      if (std::isnan(target_kw[t])) target_kw[t] = response_kw[t] = 0;
      target_kw[t] += balances[t].target_kw;
      response_kw[t] += balances[t].response_kw;
    }
  }
  Section section{
      "Supply",
      {supply_chart(axis, supply), axis.chart("Marginal price: what one more kWh of use would cost",
                                              portfolio.settings.currency + "/kWh", std::move(prices))}};
  if (!std::ranges::all_of(target_kw, [](double kw) { return std::isnan(kw); })) {
    section.blocks.emplace_back(
        axis.chart("Demand response, where it has a target", "kW",
                   {{"Target", Style::dashed_steps, page::alarm, target_kw},
                    {"Members' net use below their baseline", Style::bars, 0, response_kw}}));
  }
  section.blocks.emplace_back(community_table(portfolio, schedule, supply));
  return section;
}

Section bill_section(const Portfolio& portfolio, const Schedule& schedule, const Totals& totals) {
  constexpr std::size_t most_sites = 20;
  std::vector<std::size_t> sites(portfolio.sites.size());
  std::iota(sites.begin(), sites.end(), 0);
  std::erase_if(sites, [&](std::size_t site) { return portfolio.members[site].shared; });
  std::ranges::stable_sort(sites, {}, [&](std::size_t site) {
    return schedule.accounts[site].bill_after - schedule.accounts[site].bill_before;
  });
  sites.resize(std::min(most_sites, sites.size()));

  page::Table table{sites.size() == totals.bills
                        ? "All sites"
                        : fmt::format("The {} sites that save most; all are in bills.csv", most_sites),
                    {{"Site"}, {"Before", true}, {"After", true}, {"Contracts", true}}};
  if (schedule.supply)
    table.headings.insert(table.headings.end(), {{"Alone", true}, {"Share of gain", true}});
  const auto cents = [](double amount) { return readable(rounded(amount, 2)); };
  const auto add = [&](std::string name, const Account& account) {
    std::vector<std::string>& row = table.rows.emplace_back(std::vector{
        std::move(name), cents(account.bill_before), cents(account.bill_after), cents(account.cost_after)});
    if (schedule.supply) row.insert(row.end(), {cents(account.bill_alone), cents(account.gain)});
  };
  for (const std::size_t site : sites)
    add(plan::short_name(portfolio.site_names[site]), schedule.accounts[site]);
  if (totals.bills > 1) add("Total of " + counted(totals.bills, "site"), totals.sum);
  std::string text =
      "Contracts are what being moved costs a member, at the prices in the device tables: wear, fuel and "
      "inconvenience. Fuel that a micro-CHP saves counts below zero.";
  if (schedule.supply)
    text +=
        " The community pays that by taking it off the bill. Alone is a member's bill with its own best "
        "schedule, on its own tariff.";
  return {"Bills" + (portfolio.settings.currency.empty() ? "" : ", " + portfolio.settings.currency),
          {Paragraph{text}, table}};
}

Section proof_section(const Portfolio& portfolio, const Schedule& schedule) {
  Section section{"How sure this is",
                  {Paragraph{fmt::format(
                      "A separate pass checked every contract, limit and balance, and worked out the figures "
                      "again. {} and contracts come to {}, and no schedule that keeps the limits as well can "
                      "come to less than {}. All of this rests on the forecasts and states given.",
                      schedule.supply ? "Supply" : "Bills", money(portfolio, schedule.plan.objective),
                      money(portfolio, schedule.plan.lower_bound))}}};
  if (schedule.plan.stopped)
    section.blocks.emplace_back(
        Paragraph{"The search was stopped early, so more time may find a better schedule.", Tone::bad});
  return section;
}

}  // namespace

page::Page report_of(const Portfolio& portfolio, const Schedule& schedule, const Totals& totals) {
  const TimeGrid& grid = portfolio.grid;
  const TimeAxis axis(grid);
  page::Page page{
      schedule.supply ? "Community schedule" : "Schedule",
      fmt::format("{}, {} time, in periods of {} minutes. {} at {}.", plan::span_text(grid, {0, grid.size()}),
                  grid.zone().name(), portfolio.settings.step.count(),
                  counted(portfolio.device_ids.size(), "device"), counted(portfolio.sites.size(), "site")),
      figures(portfolio, schedule, totals),
      {trouble_section(portfolio, schedule, totals), use_section(axis, portfolio, schedule, totals)}};
  if (schedule.supply) page.sections.push_back(supply_section(axis, portfolio, schedule, *schedule.supply));
  page.sections.push_back(bill_section(portfolio, schedule, totals));
  for (Section& section :
       plan::device_sections(axis, portfolio, schedule.plan, plan::calls_of(portfolio, schedule.plan)))
    page.sections.push_back(std::move(section));
  page.sections.push_back(proof_section(portfolio, schedule));
  std::erase_if(page.sections, [](const Section& section) { return section.blocks.empty(); });
  return page;
}

}  // namespace flexor::schedule
