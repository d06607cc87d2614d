#include "balance/fleet.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/parallel.hpp"

namespace flexor::balance {
namespace {

using portfolio::Portfolio;
using portfolio::Thermal;

constexpr std::size_t houses_per_piece = 1024;

Watts watts_of(double kw) { return static_cast<Watts>(kw * 1000 + std::copysign(0.5, kw)); }

}  // namespace

Fleet::Fleet(const Portfolio& portfolio)
    : other_use_kw_(portfolio.grid.size()), corridors_(portfolio.grid.size()) {
  const std::size_t most = portfolio.devices_by_kind[static_cast<std::size_t>(portfolio::Kind::thermal)];
  for (std::vector<Corridor>& row : corridors_) row.reserve(most);
  for (Names::Index site = 0; site < portfolio.sites.size(); ++site) {
    portfolio.add_net_use(portfolio.sites[site], other_use_kw_);
    add_house(portfolio, site);
  }
}

void Fleet::add_house(const Portfolio& portfolio, Names::Index site) {
  House house{site, static_cast<std::uint32_t>(bidders_.size()), 0, portfolio.sites[site].connection};
  for (const std::uint32_t entry : portfolio.entries_at(portfolio.sites[site])) {
    const auto* device = dynamic_cast<const Thermal*>(portfolio.entries[entry].device.get());
    if (device == nullptr) continue;
    const auto corridor = corridor_of(*device, portfolio.grid);
    if (!corridor) {
      left_out_.push_back(entry);
      continue;
    }
    for (int t = 0; t < portfolio.grid.size(); ++t) {
      corridors_[t].push_back((*corridor)[t]);
      other_use_kw_[t] -= device->baseline_kw(t);
    }
    bidders_.emplace_back(*device, portfolio.grid.hours());
    entries_.push_back(entry);
    const Thermal::Contract& terms = device->contract();
    has_contract_prices_ = has_contract_prices_ || terms.more_price.scale != 0 ||
                           terms.less_price.scale != 0 || terms.more_fuel_price != 0;
  }
  house.last = static_cast<std::uint32_t>(bidders_.size());
  if (house.last > house.first) houses_.push_back(house);
}

void Fleet::reset() {
  for (Bidder& bidder : bidders_) bidder.reset();
}

void Fleet::fit_connection(House& house, int period, ByPrice<double>& kw) const {
  double baseline_kw = 0;
  for (std::uint32_t n = house.first; n < house.last; ++n)
    baseline_kw += bidders_[n].device().baseline_kw(period);
  constexpr double rounding_kw = 5e-4;
  const double most = baseline_kw + house.connection->most_kw[period] + rounding_kw;
  const double least = baseline_kw + house.connection->least_kw[period] - rounding_kw;
  int lowest = 0, top = highest_price;
  while (lowest < highest_price && kw[lowest] > most) ++lowest;
  while (top > lowest && kw[top] < least) --top;
  house.lowest_price = lowest;
  house.top_price = top;
  house.overloaded = kw[lowest] > most || kw[top] < least;
  for (int price = 0; price <= highest_price; ++price) kw[price] = kw[std::clamp(price, lowest, top)];
}

Curve Fleet::bid(int period, Bids& bids) {
  bids.curves.resize(size());
  bids.fullness.resize(size());
  bids.premiums.clear();
  std::vector<Curve> sums(size() / houses_per_piece + 1);
  parallel_pieces(size(), houses_per_piece, [&](std::size_t first, std::size_t last) {
    Curve sum{};
    for (std::size_t index = first; index < last; ++index) {
      House& house = houses_[index];
      ByPrice<double> kw{};
      double fullness = 0;
      for (std::uint32_t n = house.first; n < house.last; ++n) {
        bidders_[n].prepare(period, corridors_[period][n]);
        const ByPrice<double> own = bidders_[n].curve();
        for (int price = 0; price <= highest_price; ++price) kw[price] += own[price];
        fullness += bidders_[n].fullness();
      }
      if (house.connection != nullptr) fit_connection(house, period, kw);
      for (int price = 0; price <= highest_price; ++price)
        sum[price] += bids.curves[index][price] = watts_of(kw[price]);
      bids.fullness[index] = fullness / (house.last - house.first);
    }
    sums[first / houses_per_piece] = sum;
  });
  Curve total{};
  for (const Curve& sum : sums) std::ranges::transform(total, sum, total.begin(), std::plus());
  return total;
}

void Fleet::add_premiums(int scheduled_price, double incentive, Bids& bids) const {
  if (!has_contract_prices_) return;
  for (std::size_t index = 0; index < size(); ++index) {
    const House& house = houses_[index];
    const auto taken = [&](int price) { return std::clamp(price, house.lowest_price, house.top_price); };
    for (std::uint32_t n = house.first; n < house.last; ++n) {
      const double for_more = std::max(0.0, bidders_[n].contract_price(true) - incentive);
      const double for_less = std::max(0.0, bidders_[n].contract_price(false) - incentive);
      if (for_more == 0 && for_less == 0) continue;
      bids.premiums.resize(size());
      const ByPrice<double> kw = bidders_[n].curve();
      for (int price = 0; price <= highest_price; ++price) {
        const auto more =
            static_cast<double>(watts_of(kw[taken(price)]) - watts_of(kw[taken(scheduled_price)]));
        bids.premiums[index][price] += more * (more > 0 ? for_more : -for_less);
      }
    }
  }
}

Breaches Fleet::run(std::span<const int> prices) {
  std::atomic<std::size_t> comfort = 0, connection = 0, inherited = 0;
  parallel_pieces(size(), houses_per_piece, [&](std::size_t first, std::size_t last) {
    for (std::size_t index = first; index < last; ++index) {
      const House& house = houses_[index];
      const int price = std::clamp(prices[index], house.lowest_price, house.top_price);
      for (std::uint32_t n = house.first; n < house.last; ++n) {
        if (!bidders_[n].run(price)) {
          ++comfort;
        } else if (!bidders_[n].in_band()) {
          ++inherited;
        }
      }
      if (house.overloaded) ++connection;
    }
  });
  return {comfort, connection, inherited};
}

}  // namespace flexor::balance
