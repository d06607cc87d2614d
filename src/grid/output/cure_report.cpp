#include "grid/output/cure_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "grid/output/study_report.hpp"
#include "plan/output/wording.hpp"

namespace flexor::grid {
namespace {

using page::Paragraph;
using page::Tone;

constexpr std::size_t most_rows = 15;

std::string verdict(const Outcome& outcome) {
  const auto& [scene, portfolio, before, cure, calls, method] = outcome;
  if (calls.sites.empty()) {
    return before.violations.empty() ? "There is nothing to cure, so nobody is called."
                                     : "No plan was found that helps, so nobody is called.";
  }
  return fmt::format("The plan calls {} of {}, for {}, and leaves {}.", readable_count(calls.sites.size()),
                     counted(portfolio.sites.size(), "site"), plan::money(portfolio, cure.plan.cost),
                     violations_text(scene, cure.after));
}

std::string assurance(const Outcome& outcome) {
  const Cure& cure = outcome.cure;
  std::string text =
      fmt::format("The full power flow checked {} over the whole horizon.", counted(cure.rounds, "plan"));
  if (cure.gap)
    text += fmt::format(" On the linearised limits, this one is within {} of the cheapest.",
                        plan::gap_text(*cure.gap));
  return cure.plan.stopped ? text + " The search was stopped early." : text;
}

page::Table sites_table(const Outcome& outcome) {
  const portfolio::Portfolio& portfolio = outcome.portfolio;
  const std::vector<plan::Call>& calls = outcome.calls.by_site;
  std::vector<std::size_t> sites = outcome.calls.sites;
  std::stable_sort(sites.begin(), sites.end(), [&](auto a, auto b) { return calls[a].cost > calls[b].cost; });
  page::Table table{sites.size() > most_rows
                        ? fmt::format("The {} dearest sites; all are in sites.csv", most_rows)
                        : "The sites",
                    {{"Site"},
                     {"Bus"},
                     {"Less use, kWh", true},
                     {"More use, kWh", true},
                     {"Cost " + portfolio.settings.currency, true}}};
  sites.resize(std::min(sites.size(), most_rows));
  for (const std::size_t site : sites) {
    const auto bus = portfolio.sites[site].bus;
    table.rows.push_back(
        {plan::short_name(portfolio.site_names[site]), bus ? plan::short_name(portfolio.bus_names[*bus]) : "",
         readable(calls[site].lowered_kwh), readable(calls[site].raised_kwh), readable(calls[site].cost)});
  }
  return table;
}

/// What is bought, for each zone and direction.
page::Table request_table(const Outcome& outcome) {
  struct Bought {
    Instant start = Instant::max(), end = Instant::min();
    double most_kw = 0, kwh = 0;
  };
  std::map<std::pair<portfolio::ZoneIndex, portfolio::Need>, Bought> by_zone;
  for (const portfolio::Ask& ask : outcome.cure.asks) {
    if (is_limit(ask.need)) continue;
    Bought& sum = by_zone[{ask.zone, ask.need}];
    sum = {std::min(sum.start, ask.start), std::max(sum.end, ask.end), std::max(sum.most_kw, ask.kw),
           sum.kwh + ask.kw * std::chrono::duration<double, std::ratio<3600>>(ask.end - ask.start).count()};
  }
  std::vector<std::pair<decltype(by_zone)::key_type, Bought>> rows(by_zone.begin(), by_zone.end());
  std::stable_sort(rows.begin(), rows.end(),
                   [](const auto& a, const auto& b) { return a.second.kwh > b.second.kwh; });
  page::Table table{
      fmt::format("The request{}. Each period, and the guards on the rebound, are in request.csv",
                  rows.size() > most_rows ? "'s largest parts" : ""),
      {{"Zone"}, {"Need"}, {"Within"}, {"Most kW", true}, {"kWh", true}}};
  rows.resize(std::min(rows.size(), most_rows));
  for (const auto& [key, sum] : rows) {
    table.rows.push_back({plan::zone_name(outcome.portfolio, key.first), std::string(name_of(key.second)),
                          plan::span_text(outcome.portfolio.grid.zone(), sum.start, sum.end),
                          readable(sum.most_kw), readable(sum.kwh)});
  }
  return table;
}

}  // namespace

page::Page report_of(const Outcome& outcome) {
  const auto& [scene, portfolio, before, cure, calls, method] = outcome;
  page::Page page = report_of(scene, cure.after, &before);
  page.figures.insert(
      page.figures.begin() + 1,
      {{"Cost", plan::money(portfolio, cure.plan.cost),
        fmt::format("method: {}", method_names[static_cast<std::size_t>(method)])},
       {"Sites called", readable_count(calls.sites.size()), "of " + readable_count(portfolio.sites.size())}});
  const bool cured = cure.after.violations.empty();
  page::Section section{
      "The cure",
      {Paragraph{fmt::format("With no plan there {} {}. {}", before.violations.size() > 1 ? "are" : "is",
                             violations_text(scene, before), verdict(outcome)),
                 cured ? Tone::good : Tone::bad}}};
  if (cure.rounds > 0) section.blocks.emplace_back(Paragraph{assurance(outcome)});
  if (!cured) section.blocks.emplace_back(violations_table("What is not cured", scene, cure.after));
  page.sections.insert(page.sections.begin(), std::move(section));
  if (!calls.sites.empty())
    page.sections.push_back({"Who is called", {request_table(outcome), sites_table(outcome)}});
  return page;
}

std::vector<std::string> lines_of(const Outcome& outcome) {
  std::vector<std::string> lines = extremes_lines(outcome.scene, outcome.cure.after);
  lines.insert(lines.begin(), {headline(outcome.scene, outcome.before), verdict(outcome)});
  if (outcome.cure.rounds > 0) lines.push_back(assurance(outcome));
  return lines;
}

}  // namespace flexor::grid
