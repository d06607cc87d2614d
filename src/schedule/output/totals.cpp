#include "schedule/output/totals.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "plan/output/wording.hpp"

namespace flexor::schedule {

using portfolio::Portfolio;

Totals totals_of(const Portfolio& portfolio, const Schedule& schedule) {
  const std::vector<double> zeros(portfolio.grid.size());
  Totals totals{zeros, zeros, zeros, zeros};
  for (std::size_t site = 0; site < portfolio.sites.size(); ++site) {
    portfolio.add_net_use(portfolio.sites[site], totals.before_kw);
    for (std::size_t t = 0; const double kw : use_of(portfolio, schedule.plan, site)) {
      totals.after_kw[t] += kw;
      (kw > 0 ? totals.import_kw : totals.export_kw)[t++] += std::abs(kw);
    }
    if (portfolio.members[site].shared) continue;
    ++totals.bills;
    for (const auto field : {&Account::bill_before, &Account::bill_alone, &Account::cost_alone,
                             &Account::bill_after, &Account::cost_after, &Account::gain})
      totals.sum.*field += schedule.accounts[site].*field;
  }
  totals.peak_before_kw = std::max(0.0, std::ranges::max(totals.before_kw));
  totals.peak_after_kw = std::max(0.0, std::ranges::max(totals.after_kw));
  if (!schedule.supply) return totals;
  for (const std::vector<Balance>& balances : schedule.supply->balances) {
    for (const Balance& balance : balances) {
      for (const Block& block : balance.blocks)
        totals.flow_kwh[static_cast<std::size_t>(block.flow)] += block.kw * portfolio.grid.hours();
    }
  }
  for (double& kwh : totals.flow_kwh) kwh = kwh < 1e-5 ? 0 : kwh;  // a solver's rounding
  return totals;
}

std::string describe(const Portfolio& portfolio, const Concession& concession) {
  const std::string site = plan::short_name(portfolio.site_names[concession.site]);
  const std::string amount = fmt::format("{} {}", readable(concession.amount), concession.unit);
  const std::string when = plan::span_text(portfolio.grid, concession.periods);
  if (!concession.device)
    return fmt::format("{} is up to {} past its {}_kw, within {}.", site, amount, concession.limit, when);
  const std::string who =
      fmt::format("{} at {}", plan::short_name(portfolio.device_ids[*concession.device]), site);
  if (concession.limit == "comfort") return fmt::format("{} is up to {}, within {}.", who, amount, when);
  return fmt::format("{} is {} short of what it should {} with at {}.", who, amount,
                     concession.limit == "departure" ? "leave" : "end",
                     plan::period_label(portfolio.grid, concession.periods.last));
}

std::vector<std::string> community_troubles(const Portfolio& portfolio, const Schedule& schedule,
                                            const Totals& totals) {
  std::vector<std::string> troubles;
  if (totals.kwh(Flow::unserved) > 0)
    troubles.push_back(
        fmt::format("{} kWh of use cannot be supplied.", readable(totals.kwh(Flow::unserved))));
  if (totals.kwh(Flow::spilled) > 0)
    troubles.push_back(fmt::format("{} kWh of surplus can be neither used, cut nor sold.",
                                   readable(totals.kwh(Flow::spilled))));
  if (schedule.plan.shortfall_kwh > 0)
    troubles.push_back(
        fmt::format("Demand response misses its target by {} kWh.", readable(schedule.plan.shortfall_kwh)));
  for (std::size_t index = 0; index < schedule.gains.size(); ++index) {
    if (schedule.gains[index] > -0.005) continue;
    const std::string_view name = portfolio.community_names[index];
    troubles.push_back(fmt::format("{} costs {} more than its members would alone, so they share a loss.",
                                   name.empty() ? "The community" : plan::short_name(name),
                                   plan::money(portfolio, -schedule.gains[index])));
  }
  return troubles;
}

}  // namespace flexor::schedule
