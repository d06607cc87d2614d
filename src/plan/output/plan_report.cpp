#include "plan/output/plan_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "plan/output/device_charts.hpp"
#include "plan/output/shortfall.hpp"
#include "plan/output/wording.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::plan {
namespace {

using namespace portfolio;
using page::Paragraph;
using page::Section;
using page::Tone;

/// The whole portfolio, then the zones that are most short or most asked of.
std::vector<ZoneIndex> zones_by_weight(const Plan& plan) {
  std::map<ZoneIndex, std::pair<double, double>> weight;
  for (const Outcome& outcome : plan.outcomes) {
    if (outcome.requirement.zone == everywhere) continue;
    weight[outcome.requirement.zone].first += outcome.shortfall_kw;
    weight[outcome.requirement.zone].second += std::max(0.0, outcome.requirement.kw);
  }
  std::vector<ZoneIndex> zones{everywhere};
  for (const auto& [zone, unused] : weight) zones.push_back(zone);
  std::stable_sort(zones.begin() + 1, zones.end(),
                   [&](ZoneIndex a, ZoneIndex b) { return weight[a] > weight[b]; });
  return zones;
}

/// The net change in the periods in which no change is asked of anybody.
struct Rebound {
  Rebound(const Portfolio& portfolio, const Plan& plan, std::vector<double> net_kw) : kw(std::move(net_kw)) {
    for (const Outcome& outcome : plan.outcomes) {
      if (outcome.requirement.kw > 0) kw[outcome.requirement.period] = 0;
    }
    for (int t = 0; t < portfolio.grid.size(); ++t) {
      (kw[t] > 0 ? more_kwh : less_kwh) += std::abs(kw[t]) * portfolio.grid.hours();
      if (std::abs(kw[t]) > std::abs(kw[peak])) peak = t;
    }
  }
  bool any() const { return std::abs(kw[peak]) > tolerance_kw; }

  std::vector<double> kw;
  double more_kwh = 0;
  double less_kwh = 0;
  int peak = 0;
};

std::vector<page::Figure> figures(const Portfolio& portfolio, const Plan& plan, const Calls& calls,
                                  const Rebound& rebound, std::string_view scope) {
  double asked_kwh = 0;
  for (const Outcome& outcome : plan.outcomes)
    asked_kwh += std::max(0.0, outcome.requirement.kw) * portfolio.grid.hours();
  const std::string since = from_when(portfolio.grid, portfolio.asks);
  return {{"Request",
           plan.met() ? "Met" + (since.empty() ? " in full" : since)
                      : readable(plan.shortfall_kwh) + " kWh short",
           readable(asked_kwh) + " kWh asked" + since, plan.met() ? Tone::good : Tone::bad},
          {"Cost", money(portfolio, plan.cost), "at the members' contract prices"},
          {"Proven gap", gap_text(plan.gap),
           !scope.empty() ? fmt::format("to the best plan{}", scope)
           : plan.met()   ? "to the cheapest plan there can be"
                          : "to the best plan, counting the shortfall"},
          {"Called", counted(calls.total.devices, "device"),
           fmt::format("of {}, at {}", counted(portfolio.device_ids.size(), "device"),
                       counted(calls.sites.size(), "site"))},
          {"Largest rebound", rebound.any() ? readable(rebound.kw[rebound.peak]) + " kW" : "None",
           rebound.any() ? "at " + period_label(portfolio.grid, rebound.peak) : ""}};
}

Section shortfall_section(const Portfolio& portfolio, const Plan& plan, const TimeAxis& axis) {
  constexpr std::size_t most_explained = 8;
  const std::vector<Shortfall> shortfalls = shortfalls_of(plan, portfolio.grid.hours());
  Section section{"What falls short, and why"};
  for (const Shortfall& shortfall :
       std::span(shortfalls).first(std::min(most_explained, shortfalls.size()))) {
    section.blocks.emplace_back(Paragraph{describe(portfolio, shortfall), Tone::bad});
    section.blocks.emplace_back(page::List{causes_of(portfolio, plan, shortfall)});
  }
  if (shortfalls.size() > most_explained) {
    section.blocks.emplace_back(Paragraph{counted(shortfalls.size() - most_explained, "smaller shortfall") +
                                          " more: see periods.csv."});
  }
  std::vector<double> kw(portfolio.grid.size());
  for (const Outcome& outcome : plan.outcomes) kw[outcome.requirement.period] += outcome.shortfall_kw;
  section.blocks.emplace_back(axis.chart("Shortfall, summed over the request's rows", "kW",
                                         {{"Shortfall", page::Trace::Style::bars, page::alarm, kw}}));
  return section;
}

page::Table request_table(const Portfolio& portfolio, const Plan& plan) {
  constexpr std::size_t most_rows = 40;
  struct Result {
    std::size_t ask;
    double spare_kw = solver::infinity;
    double shortfall_kwh = 0;
  };
  std::vector<Result> results;
  for (std::size_t ask = 0; ask < portfolio.asks.size(); ++ask) results.push_back({ask});
  for (const Outcome& outcome : plan.outcomes) {
    Result& result = results[outcome.requirement.ask];
    result.spare_kw = std::min(result.spare_kw, outcome.delivered_kw - outcome.requirement.kw);
    result.shortfall_kwh += outcome.shortfall_kw * portfolio.grid.hours();
  }
  page::Table table{
      "The request",
      {{"When"}, {"Zone"}, {"Need"}, {"Asked, kW", true}, {"Worst period, kW", true}, {"Result"}}};
  if (results.size() > most_rows) {
    std::stable_sort(results.begin(), results.end(),
                     [](const auto& a, const auto& b) { return a.shortfall_kwh > b.shortfall_kwh; });
    table.title +=
        fmt::format(": {} of its {}, those most short first", most_rows, counted(results.size(), "row"));
    results.resize(most_rows);
  }
  for (const Result& result : results) {
    const Ask& ask = portfolio.asks[result.ask];
    const bool counts = std::isfinite(result.spare_kw);
    const std::string why_not = ask.end <= portfolio.grid.start_of(0) ? "past" : "a tighter row counts";
    const std::string outcome =
        result.shortfall_kwh == 0 ? "met" : readable(result.shortfall_kwh) + " kWh short";
    const double worst_kw = ask.kw + (is_limit(ask.need) ? -result.spare_kw : result.spare_kw);
    table.rows.push_back({span_text(portfolio.grid.zone(), ask.start, ask.end),
                          zone_name(portfolio, ask.zone), std::string(name_of(ask.need)), readable(ask.kw),
                          counts ? readable(worst_kw) : "",
                          counts ? outcome + from_when(portfolio.grid, {&ask, 1}) : why_not});
  }
  return table;
}

Section delivery_section(const Portfolio& portfolio, const Plan& plan, const TimeAxis& axis,
                         const std::vector<ZoneChange>& changes, std::size_t zones_asked) {
  Section section{"Request and delivery", {Paragraph{"Below zero is less use, or more generation."}}};
  const auto use_kw = limited_zones_use(portfolio, portfolio.asks);
  for (const ZoneChange& change : changes) {
    section.blocks.emplace_back(delivery_chart(axis, portfolio, plan, change));
    if (!use_kw[change.zone].empty())
      section.blocks.emplace_back(use_chart(axis, portfolio, change, use_kw[change.zone]));
    if (change.zone == everywhere) section.blocks.emplace_back(request_table(portfolio, plan));
  }
  if (zones_asked > changes.size()) {
    section.blocks.emplace_back(
        Paragraph{counted(zones_asked - changes.size(), "zone") + " more: see periods.csv."});
  }
  return section;
}

Section rebound_section(const Rebound& rebound, const TimeAxis& axis) {
  if (!rebound.any())
    return {"Rebound", {Paragraph{"Net use keeps to its baseline whenever no change is asked."}}};
  return {"Rebound",
          {Paragraph{fmt::format(
               "Stores recharge, heat is made up, and moved appliances run. While no change is asked, net "
               "use is {} kWh above "
               "its baseline and {} kWh below it. A limit_increase or limit_reduce row caps this.",
               readable(rebound.more_kwh), readable(rebound.less_kwh))},
           axis.chart("All sites: net change while none is asked", "kW",
                      {{"Rebound", page::Trace::Style::bars, 6, rebound.kw}})}};
}

std::vector<std::string> call_cells(std::string name, const Call& call) {
  return {std::move(name), readable_count(call.devices), readable(call.lowered_kwh),
          readable(call.raised_kwh), readable(call.cost)};
}

Section cost_section(const Portfolio& portfolio, const Plan& plan, const Calls& calls) {
  constexpr std::size_t most_sites = 20;
  const auto headings = [&](const char* first) {
    return std::vector<page::Table::Heading>{{first},
                                             {"Devices called", true},
                                             {"Less use, kWh", true},
                                             {"More use, kWh", true},
                                             {"Cost " + portfolio.settings.currency, true}};
  };
  page::Table kinds{"By kind", headings("Kind")};
  for (std::size_t kind = 0; kind < kind_count; ++kind) {
    if (calls.by_kind[kind].devices == 0) continue;
    kinds.rows.push_back(
        call_cells(std::string(table_of(static_cast<Kind>(kind)).label), calls.by_kind[kind]));
  }
  kinds.rows.push_back(call_cells("Total", calls.total));

  std::vector<std::size_t> sites = calls.sites;
  const std::size_t shown = std::min(most_sites, sites.size());
  std::partial_sort(sites.begin(), sites.begin() + static_cast<std::ptrdiff_t>(shown), sites.end(),
                    [&](auto a, auto b) {
                      return std::pair(-calls.by_site[a].cost, a) < std::pair(-calls.by_site[b].cost, b);
                    });
  page::Table table{"By site", headings("Site")};
  Call others;
  for (std::size_t n = 0; const std::size_t site : sites) {
    if (n++ < shown)
      table.rows.push_back(call_cells(short_name(portfolio.site_names[site]), calls.by_site[site]));
    if (n > shown) others.add(calls.by_site[site]);
  }
  if (others.devices > 0)
    table.rows.push_back(call_cells(counted(sites.size() - shown, "other site") + ", in sites.csv", others));
  return {"Cost", {kinds, site_cost_chart(portfolio, plan, std::span(sites).first(shown)), table}};
}

Section proof_section(const Portfolio& portfolio, const Plan& plan, std::string_view scope) {
  std::string text =
      "A separate pass checked the plan against every contract and worked out its cost again. ";
  if (!plan.met()) {
    text +=
        fmt::format("With the shortfall at {} a kWh, its objective is {}. ",
                    money(portfolio, portfolio.settings.shortfall_price), money(portfolio, plan.objective));
  }
  text += fmt::format(
      "The {} method proved that no plan{} can {} less than {}. All of this rests on the forecasts and "
      "states given.",
      method_names[static_cast<std::size_t>(plan.method)], scope, plan.met() ? "cost" : "come to",
      money(portfolio, plan.lower_bound));
  Section section{"How sure this is", {Paragraph{text}}};
  if (plan.stopped)
    section.blocks.emplace_back(
        Paragraph{"The search was stopped early, so more time may find a better plan.", Tone::bad});
  return section;
}

}  // namespace

page::Page report_of(const Portfolio& portfolio, const Plan& plan, const Calls& calls,
                     std::string_view scope) {
  const TimeGrid& grid = portfolio.grid;
  const TimeAxis axis(grid);
  const std::vector<ZoneIndex> all_zones = zones_by_weight(plan);
  const auto zones = std::span(all_zones).first(
      std::min(all_zones.size(), std::clamp<std::size_t>(3000 / axis.points(), 4, 9)));
  const std::vector<ZoneChange> changes = changes_in(zones, portfolio, plan);
  const Rebound rebound(portfolio, plan, changes.front().net_kw);

  page::Page page{
      "Flexibility plan",
      fmt::format("{}, {} time, in periods of {} minutes. Event {}.", span_text(grid, {0, grid.size()}),
                  grid.zone().name(), portfolio.settings.step.count(), event_id(portfolio)),
      figures(portfolio, plan, calls, rebound, scope)};
  if (!plan.met()) page.sections.push_back(shortfall_section(portfolio, plan, axis));
  page.sections.push_back(delivery_section(portfolio, plan, axis, changes, all_zones.size()));
  page.sections.push_back(rebound_section(rebound, axis));
  page.sections.push_back(
      {"Marginal price",
       {Paragraph{
            "The prices at which the devices' own best answers meet the request, as if devices could be "
            "split. Where nothing more can be had, that is the shortfall price."},
        price_chart(axis, portfolio, plan, zones)}});
  for (Section& section : device_sections(axis, portfolio, plan, calls))
    page.sections.push_back(std::move(section));
  if (calls.total.devices > 0) page.sections.push_back(cost_section(portfolio, plan, calls));
  page.sections.push_back(proof_section(portfolio, plan, scope));
  return page;
}

}  // namespace flexor::plan
