#include "settle/pay/prices.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <set>

#include "portfolio/read/calendar.hpp"
#include "settle/pay/groups.hpp"
#include "trust/rate.hpp"

namespace flexor::settle {
namespace {

/// For each period the first tariff that has it, or -1.
std::vector<int> tariffs_by_period(std::span<const Tariff> tariffs, const TimeGrid& grid) {
  std::vector<int> found(grid.size(), -1);
  for (int tariff = static_cast<int>(tariffs.size()) - 1; tariff >= 0; --tariff) {
    const std::vector<bool> open =
        portfolio::open_periods(tariffs[tariff].hours, grid).value_or(std::vector<bool>(grid.size()));
    for (int period = 0; period < grid.size(); ++period)
      found[period] = open[period] ? tariff : found[period];
  }
  return found;
}

/// Prices that follow the time. `price(tariff, member)` gives nothing where the tariff lacks `columns`.
template <class Lookup>
PriceList by_time(const Work& work, const PayTerms& terms, std::string_view columns, Lookup price) {
  if (terms.tariffs.empty()) return {.lacking = fmt::format("incentives.csv with {}", columns)};
  const std::vector<int> tariffs = tariffs_by_period(terms.tariffs, work.event.grid);
  for (std::size_t member = 0; member < work.delivery.members.size(); ++member) {
    for (const Watched& watched : work.delivery.members[member].periods) {
      if (!watched.own ||
          (tariffs[watched.period] >= 0 && price(terms.tariffs[tariffs[watched.period]], member)))
        continue;
      return {.lacking = fmt::format("{} in incentives.csv for {}", columns,
                                     to_text(work.event.grid.local_time(watched.period)))};
    }
  }
  return {[&terms, tariffs, price](std::size_t member, int period) {
    Price found = price(terms.tariffs[tariffs[period]], member).value_or(Price());
    found.tariff = tariffs[period];
    return found;
  }};
}

std::optional<Price> plain(std::optional<Millionths> per_kwh) {
  return per_kwh ? std::optional(Price{*per_kwh}) : std::nullopt;
}

/// In each period the group that did most gets the best of the tariffs' prices, the next the second best, and
/// so on.
std::pair<PriceList, PriceList> by_group(const Work& work, const PayTerms& terms) {
  std::set<Millionths, std::greater<>> distinct;
  for (const Tariff& tariff : terms.tariffs) {
    if (tariff.price) distinct.insert(*tariff.price);
  }
  const PriceList none{.lacking = "incentives.csv with price_per_kwh"};
  if (distinct.empty()) return {none, none};
  const std::vector<Millionths> prices(distinct.begin(), distinct.end());
  const auto groups = std::make_shared<const Groups>(group_members(work, prices.size(), terms.seed));
  const auto list = [&](std::vector<std::uint32_t> Groups::*labels) {
    return PriceList{[groups, prices, labels](std::size_t member, int period) {
      const int rank = groups->ranks[period][((*groups).*labels)[member]];
      return Price{prices[rank], -1, rank + 1};
    }};
  };
  return {list(&Groups::clustered), list(&Groups::classified)};
}

/// All of one rate get the highest contract price per kWh that any of them has.
PriceList by_rate_group(const Work& work) {
  std::array<Millionths, 5> highest{};
  for (std::size_t member = 0; member < work.rates.size(); ++member) {
    const MemberDelivery& delivery = work.delivery.members[member];
    if (!delivery.measured()) continue;
    Millionths& price = highest[trust::rate_group(work.rates[member].after) - 1];
    const Exact own = scaled(cost_of(work.event.members[member]), million, delivery.requested_kwh);
    price =
        std::max(price, static_cast<Millionths>(std::min<Exact>(own, Exact{million} * million * million)));
  }
  return {[&work, highest](std::size_t member, int) {
    const int rate = trust::rate_group(work.rates[member].after);
    return Price{highest[rate - 1], -1, rate};
  }};
}

}  // namespace

Millionths cost_of(const Member& member, bool only_cars) {
  Millionths cost = 0;
  for (const CalledDevice& device : member.devices) cost += device.is_car || !only_cars ? device.cost : 0;
  return cost;
}

std::vector<PriceList> price_lists(const Work& work, const PayTerms& terms) {
  const auto by_rate = [&work](const Tariff& tariff, std::size_t member) {
    const int rate = trust::rate_group(std::fmax(trust::lowest_rate, work.rates[member].after));
    return tariff.by_rate ? std::optional(Price{(*tariff.by_rate)[rate - 1], -1, rate}) : std::nullopt;
  };
  const auto [clustered, classified] = by_group(work, terms);
  return {PriceList(),
          by_time(work, terms, "price_per_kwh",
                  [](const Tariff& tariff, std::size_t) { return plain(tariff.price); }),
          clustered,
          classified,
          by_time(work, terms, "rate_1 to rate_5", by_rate),
          by_rate_group(work),
          by_time(work, terms, "v2g_per_kwh",
                  [](const Tariff& tariff, std::size_t) { return plain(tariff.for_cars); })};
}

}  // namespace flexor::settle
