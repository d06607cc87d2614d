#include "schedule/sharing.hpp"

#include <algorithm>
#include <cmath>

#include "schedule/bill.hpp"

namespace flexor::schedule {
namespace {

using namespace portfolio;

/// The price of unserved energy is nobody's to pay. Where it sets a price, the nearest real one takes its
/// place.
std::vector<double> payable(std::vector<double> prices, double unserved_price) {
  double low = 0, high = 0;
  for (const double price : prices) {
    if (std::abs(price) > unserved_price / 2) continue;
    low = std::min(low, price);
    high = std::max(high, price);
  }
  for (double& price : prices) price = std::clamp(price, low, high);
  return prices;
}

/// To suppliers and to the other communities.
double paid_for_energy(std::span<const Balance> balances, std::span<const double> trade_prices,
                       double hours) {
  double sum = 0;
  for (std::size_t t = 0; t < balances.size(); ++t) {
    for (const Block& block : balances[t].blocks) {
      if (block.flow != Flow::unserved && block.flow != Flow::spilled) sum += block.cost * block.kw;
      if (is_trade(block.flow)) sum += sign_of(block.flow) * block.kw * trade_prices[t];
    }
  }
  return sum * hours;
}

/// Where a last resort sets the price of trade, it is that of the dearest energy that is bought.
std::vector<double> payable_trade(const Supply& supply, double unserved_price) {
  std::vector<double> prices = payable(supply.trade_prices, unserved_price);
  for (std::size_t t = 0; t < prices.size(); ++t) {
    for (const std::vector<Balance>& balances : supply.balances) {
      for (const Block& block : balances[t].blocks) {
        if (supply.trade_prices[t] > unserved_price / 2 && block.flow <= Flow::additional && block.kw > 0)
          prices[t] = std::max(prices[t], block.cost);
      }
    }
  }
  return prices;
}

/// What a member's share goes by.
struct Claim {
  double gain_at_prices = 0;
  double energy = 0;
  double members = 0;
};

/// A community with no billed member passes its result on to the others. Then those that gain make up for
/// those that lose, as far as they can.
void even_out(std::span<double> gains, std::span<const Claim> totals) {
  double members = 0, unclaimed = 0, won = 0, lost = 0;
  for (std::size_t n = 0; n < gains.size(); ++n) {
    members += totals[n].members;
    if (totals[n].members == 0) unclaimed += gains[n];
  }
  for (std::size_t n = 0; n < gains.size() && members > 0; ++n) {
    gains[n] = totals[n].members == 0 ? 0 : gains[n] + unclaimed * totals[n].members / members;
    (gains[n] > 0 ? won : lost) += std::abs(gains[n]);
  }
  if (won == 0 || lost == 0) return;
  for (double& gain : gains) gain *= 1 - std::min(won, lost) / (gain > 0 ? won : lost);
}

}  // namespace

void share_gains(const Portfolio& portfolio, Schedule& schedule) {
  const TimeGrid& grid = portfolio.grid;
  Supply& supply = schedule.supply.value();
  supply.trade_prices = payable_trade(supply, portfolio.settings.unserved_price);
  std::vector<std::vector<double>> prices;
  for (const std::vector<Balance>& balances : supply.balances) {
    prices.push_back(
        payable(solver::each(std::span(balances), &Balance::price), portfolio.settings.unserved_price));
    schedule.gains.push_back(-paid_for_energy(balances, supply.trade_prices, grid.hours()));
  }

  std::vector<Claim> claims(portfolio.sites.size()), totals(prices.size());
  for (std::size_t site = 0; site < claims.size(); ++site) {
    const Member& member = portfolio.members[site];
    const Account& account = schedule.accounts[site];
    if (member.shared) {
      schedule.gains[member.community] -= account.cost_after;
      continue;
    }
    const std::vector<double> use_kw = use_of(portfolio, schedule.plan, site);
    const double spared = account.bill_alone + account.cost_alone - account.cost_after -
                          bill_of(grid, member.tariff, use_kw).connection;
    schedule.gains[member.community] += spared;
    Claim& claim = claims[site] = {spared, 0, 1};
    for (int t = 0; t < grid.size(); ++t) {
      claim.gain_at_prices -= prices[member.community][t] * use_kw[t] * grid.hours();
      claim.energy += std::abs(use_kw[t]) * grid.hours();
    }
    claim.gain_at_prices = std::max(0.0, claim.gain_at_prices);
    Claim& total = totals[member.community];
    total = {total.gain_at_prices + claim.gain_at_prices, total.energy + claim.energy, total.members + 1};
  }

  even_out(schedule.gains, totals);
  for (std::size_t site = 0; site < claims.size(); ++site) {
    const Member& member = portfolio.members[site];
    Account& account = schedule.accounts[site];
    if (member.shared) continue;
    const double gain = schedule.gains[member.community];
    const Claim& total = totals[member.community];
    const auto key = gain > 0 && total.gain_at_prices > 1e-9 ? &Claim::gain_at_prices
                     : total.energy > 0                      ? &Claim::energy
                                                             : &Claim::members;
    account.gain = gain * (claims[site].*key / total.*key);
    account.bill_after = account.bill_alone + account.cost_alone - account.gain - account.cost_after;
  }
}

}  // namespace flexor::schedule
