#include "schedule/audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/parallel.hpp"
#include "schedule/bill.hpp"

namespace flexor::schedule {
namespace {

using namespace portfolio;

constexpr double rounding_kw = 1e-4;

void require(bool holds, std::string_view what) {
  if (!holds)
    throw std::logic_error(fmt::format("the schedule failed its audit, and nothing was written: {}", what));
}

std::vector<Concession> concessions_at(const Portfolio& portfolio, const plan::Plan& plan, Names::Index index,
                                       std::span<const double> use_kw) {
  const Site& site = portfolio.sites[index];
  std::vector<Concession> all;
  for (const bool import : {true, false}) {
    Concession found{index, {}, import ? "import_limit" : "export_limit", {}, 0, "kW"};
    for (int t = 0; t < portfolio.grid.size(); ++t) {
      const double over_kw = import ? use_kw[t] - site.import_limit_kw : -use_kw[t] - site.export_limit_kw;
      if (over_kw <= rounding_kw) continue;
      found.periods = {found.amount == 0 ? t : found.periods.first, t + 1};
      found.amount = std::max(found.amount, over_kw);
    }
    if (found.amount > 0) all.push_back(found);
  }
  constexpr std::array<std::string_view, 3> aims{"comfort", "departure", "reserve"};
  for (const std::uint32_t at : portfolio.entries_at(site)) {
    const Entry& entry = portfolio.entries[at];
    for (const Miss& miss : entry.device->misses(portfolio.grid, plan.answers[at].moves))
      all.push_back(
          {index, entry.id, aims[static_cast<std::size_t>(miss.aim)], miss.periods, miss.amount, miss.unit});
  }
  return all;
}

/// The contracts, the concessions, and each account's figures under the schedule, on the site's own tariff.
void audit_sites(const Portfolio& portfolio, Schedule& schedule) {
  plan::check_contracts(portfolio, schedule.plan.answers);
  schedule.accounts.resize(portfolio.sites.size());
  std::vector<std::vector<Concession>> concessions(portfolio.sites.size());
  parallel_pieces(portfolio.sites.size(), 256, [&](std::size_t first, std::size_t last) {
    for (auto index = static_cast<Names::Index>(first); index < last; ++index) {
      const Site& site = portfolio.sites[index];
      const Tariff& tariff = portfolio.members[index].tariff;
      const std::vector<double> before_kw = portfolio.net_use(site),
                                after_kw = use_of(portfolio, schedule.plan, index);
      const Bill before = bill_of(portfolio.grid, tariff, before_kw),
                 after = bill_of(portfolio.grid, tariff, after_kw);
      Account& account = schedule.accounts[index];
      account = {before.total(), account.bill_alone, account.cost_alone, after.total(), 0, 0,
                 before.peak_kw, after.peak_kw};
      for (const std::uint32_t entry : portfolio.entries_at(site))
        account.cost_after += schedule.plan.answers[entry].cost;
      concessions[index] = concessions_at(portfolio, schedule.plan, index, after_kw);
      for (int t = 0; site.connection != nullptr && t < portfolio.grid.size(); ++t) {
        const double change_kw = after_kw[t] - before_kw[t];
        require(std::abs(change_kw - site.connection->room().nearest(t, change_kw)) <= rounding_kw,
                "a site is further past its limit than it would be alone");
      }
    }
  });
  schedule.concessions.clear();
  for (const std::vector<Concession>& own : concessions)
    schedule.concessions.insert(schedule.concessions.end(), own.begin(), own.end());
  schedule.plan.cost = 0;
  for (const Account& account : schedule.accounts) schedule.plan.cost += account.cost_after;
}

/// `forgiven` is what rounding that counts as no shortfall would have cost.
void conclude(plan::Plan& plan, double forgiven) {
  require(plan.lower_bound <= plan.objective + forgiven + 1e-4 * (1 + std::abs(plan.objective)),
          fmt::format("its lower bound {} is above its objective {}", plan.lower_bound, plan.objective));
  plan.gap = plan::gap_between(plan.objective, plan.lower_bound);
  if (plan.gap == 0) plan.lower_bound = plan.objective;
}

void check_suppliers(const Portfolio& portfolio, const Community& community, const Balance& balance, int t) {
  for (const Block& block : balance.blocks) {
    if (block.kw == 0 || !is_suppliers(block.flow)) continue;
    const Supplier& supplier = portfolio.suppliers[block.supplier];
    const std::optional<Series>& most_kw = block.flow == Flow::sold ? supplier.max_sell_kw : supplier.max_kw;
    require(!most_kw || block.kw <= (*most_kw)[t] + rounding_kw, "a supplier is past its limit");
  }
  require(balance.kw(Flow::regular) <= community.regular_limit_kw + rounding_kw &&
              balance.kw(Flow::additional) <= community.additional_limit_kw + rounding_kw &&
              std::max(balance.kw(Flow::sent), balance.kw(Flow::received)) <=
                  community.trade_limit_kw + rounding_kw,
          "a community is past a total limit");
}

}  // namespace

void audit_homes(const Portfolio& portfolio, Schedule& schedule) {
  audit_sites(portfolio, schedule);
  for (Account& account : schedule.accounts) {
    account.bill_alone = account.bill_after;
    account.cost_alone = account.cost_after;
    schedule.plan.objective += account.bill_after + account.cost_after;
  }
  conclude(schedule.plan, 0);
}

void audit_communities(const Portfolio& portfolio, Schedule& schedule) {
  audit_sites(portfolio, schedule);
  const TimeGrid& grid = portfolio.grid;
  std::vector<std::vector<double>> use_kw(portfolio.communities.size(), std::vector<double>(grid.size()));
  for (std::size_t site = 0; site < portfolio.sites.size(); ++site) {
    std::vector<double>& sum = use_kw[portfolio.members[site].community];
    std::ranges::transform(sum, use_of(portfolio, schedule.plan, site), sum.begin(), std::plus());
  }
  plan::Plan& plan = schedule.plan;
  plan.objective = plan.cost;
  double forgiven_kwh = 0;
  for (int t = 0; t < grid.size(); ++t) {
    double traded_kw = 0;
    for (std::size_t index = 0; index < use_kw.size(); ++index) {
      const Balance& balance = schedule.supply.value().balances[index][t];
      double supplied_kw = 0;
      for (const Block& block : balance.blocks) {
        supplied_kw += sign_of(block.flow) * block.kw;
        plan.objective += block.cost * block.kw * grid.hours();
      }
      require(std::abs(supplied_kw - use_kw[index][t]) <= rounding_kw + 1e-9 * std::abs(supplied_kw),
              "supply does not meet use");
      check_suppliers(portfolio, portfolio.communities[index], balance, t);
      traded_kw += balance.kw(Flow::received) - balance.kw(Flow::sent);
      plan.shortfall_kwh += balance.target_missed_kw() * grid.hours();
      if (balance.target_kw > 0)
        forgiven_kwh +=
            (std::max(0.0, balance.target_kw - balance.response_kw) - balance.target_missed_kw()) *
            grid.hours();
    }
    require(std::abs(traded_kw) <= rounding_kw, "what communities send is not what they receive");
  }
  plan.objective += portfolio.settings.shortfall_price * plan.shortfall_kwh;
  conclude(plan, portfolio.settings.shortfall_price * forgiven_kwh);
}

}  // namespace flexor::schedule
