#include "balance/choose.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <tuple>

#include "balance/offers.hpp"

namespace flexor::balance {
namespace {

/// The houses' offers in the direction that is needed. Houses that share a price are one seller.
class Auction {
 public:
  Auction(const Bids& bids, const Task& task)
      : bids_(bids),
        task_(task),
        direction_(task.imbalance > 0 ? 1 : -1),
        steps_(direction_ > 0 ? highest_price - task.scheduled_price : task.scheduled_price) {
    for (std::uint32_t house = 0; house < bids.curves.size(); ++house) {
      if (offer(house, steps_).watts > 0) houses_.push_back(house);
    }
  }

  /// The cheapest first, and then those that are furthest from the limit of their comfort.
  void each_house_alone() {
    sort_by([&](std::uint32_t house) {
      return std::pair(premium_rate(house), -direction_ * bids_.fullness[house]);
    });
    by_price_ = true;
  }

  /// The paper's clusters: of one size, in falling order of the offers.
  void in_clusters(std::size_t count) {
    if (count > 1) sort_by([&](std::uint32_t house) { return -offer(house, steps_).watts; });
    per_seller_ = std::max<std::size_t>(1, (houses_.size() + count - 1) / count);
  }

  std::vector<Call> settle() const {
    const Watts target = std::abs(task_.imbalance);
    if (task_.worth && *task_.worth <= task_.incentive) return {};
    if (task_.worth && !bids_.premiums.empty())
      return calls(most_gain(offers({0, sellers()}, steps_), target, *task_.worth));

    // Nothing beats an imbalance of 0, so the search ends at the first choice that has it. Dearer sellers
    // join tier by tier. In a tier the preferred ones come first, then all, and only then the ends of the
    // price range, where backups run.
    const int gentle = std::max(0, steps_ - 1);
    Taken best;
    Watts least_left = target;
    for (Tier tier = first_tier(target); tier.first < sellers() && least_left > 0; tier = tier_at(tier.end)) {
      for (int round = 0; round < 3 && least_left > 0; ++round) {
        Taken taken = nearest_sum(
            round == 0 ? offers(tier, gentle, 2 * target) : offers(tier, round == 1 ? gentle : steps_),
            target, !task_.worth);
        const Watts left = std::abs(target - std::accumulate(taken.begin(), taken.end(), Watts{0}));
        if (left >= least_left) continue;
        least_left = left;
        best = std::move(taken);
      }
    }
    return calls(best);
  }

 private:
  /// Sellers that ask about as much for a kWh.
  struct Tier {
    std::size_t first = 0;
    std::size_t end = 0;
  };

  std::size_t sellers() const { return (houses_.size() + per_seller_ - 1) / per_seller_; }
  /// Per kWh, in thousandths.
  double premium_rate(std::uint32_t house) const {
    return std::round(1000 * premium(house, steps_) / static_cast<double>(offer(house, steps_).watts));
  }

  Tier tier_at(std::size_t first) const {
    if (!by_price_ || first == sellers()) return {first, sellers()};
    constexpr double spread = 1.25;
    const double rate = premium_rate(houses_[first]), most = std::max(rate, spread * rate);
    const auto end =
        std::ranges::partition_point(houses_, [&](auto house) { return premium_rate(house) <= most; });
    return {first, static_cast<std::size_t>(end - houses_.begin())};
  }

  /// The first with which the offers reach a target, or else the last.
  Tier first_tier(Watts target) const {
    Tier tier = tier_at(0);
    for (; tier.end < sellers(); tier = tier_at(tier.end)) {
      for (std::size_t n = tier.first; n < tier.end; ++n) target -= offer(houses_[n], steps_).watts;
      if (target <= 0) break;
    }
    return tier;
  }

  template <class Key>
  void sort_by(Key key) {
    std::vector<std::pair<decltype(key(0)), std::uint32_t>> keyed;
    keyed.reserve(houses_.size());
    for (const std::uint32_t house : houses_) keyed.emplace_back(key(house), house);
    std::sort(keyed.begin(), keyed.end());
    std::ranges::transform(keyed, houses_.begin(), [](const auto& one) { return one.second; });
  }

  int price_at(int steps) const { return task_.scheduled_price + direction_ * steps; }
  double premium(std::uint32_t house, int steps) const {
    return bids_.premiums.empty() ? 0 : bids_.premiums[house][price_at(steps)];
  }
  Offer offer(std::uint32_t house, int steps) const {
    const Curve& curve = bids_.curves[house];
    const Watts watts = direction_ * (curve[task_.scheduled_price] - curve[price_at(steps)]);
    return {watts, watts == 0 ? 0 : task_.incentive * static_cast<double>(watts) + premium(house, steps)};
  }

  std::span<const std::uint32_t> members(std::size_t seller) const {
    const std::size_t first = seller * per_seller_;
    return std::span(houses_).subspan(first, std::min(per_seller_, houses_.size() - first));
  }
  /// By the number of steps from the scheduled price.
  ByPrice<Offer> joint_offers(std::size_t seller) const {
    ByPrice<Offer> joint{};
    for (const std::uint32_t house : members(seller)) {
      for (int steps = 1; steps <= steps_; ++steps) {
        const Offer own = offer(house, steps);
        joint[steps].watts += own.watts;
        joint[steps].pay += own.pay;
      }
    }
    return joint;
  }

  /// All offers of the sellers before a tier, and its own up to some steps from the scheduled price. With
  /// `enough`, only of the first sellers that offer so much.
  Offers offers(const Tier& tier, int tier_steps, std::optional<Watts> enough = {}) const {
    constexpr std::size_t fewest_sellers = 64;
    Offers all;
    Watts sum = 0;
    for (std::size_t seller = 0; seller < tier.end; ++seller) {
      const int most_steps = seller < tier.first ? steps_ : tier_steps;
      if (enough && sum >= *enough && seller >= fewest_sellers) break;
      const ByPrice<Offer> joint = joint_offers(seller);
      for (int steps = 1; steps <= most_steps; ++steps) {
        if (joint[steps].watts > joint[steps - 1].watts) all.add(joint[steps]);
      }
      all.close();
      sum += joint[most_steps].watts;
    }
    return all;
  }

  std::vector<Call> calls(const Taken& taken) const {
    std::vector<Call> all;
    for (std::size_t seller = 0; seller < taken.size(); ++seller) {
      if (taken[seller] == 0) continue;
      const ByPrice<Offer> joint = joint_offers(seller);
      const auto steps =
          static_cast<int>(std::ranges::find(joint, taken[seller], &Offer::watts) - joint.begin());
      for (const std::uint32_t house : members(seller)) {
        const Offer own = offer(house, steps);
        if (own.watts > 0) all.push_back({house, price_at(steps), -direction_ * own.watts, own.pay});
      }
    }
    std::ranges::sort(all, {}, &Call::house);
    return all;
  }

  const Bids& bids_;
  const Task& task_;
  /// Of the price: up for less use.
  int direction_;
  int steps_;
  /// Those with an offer, seller by seller.
  std::vector<std::uint32_t> houses_;
  std::size_t per_seller_ = 1;
  /// Whether each seller is one house, and the cheapest come first.
  bool by_price_ = false;
};

}  // namespace

std::vector<Call> choose(const Bids& bids, const Task& task, Method method, int clusters) {
  if (method == Method::none || task.imbalance == 0) return {};
  Auction auction(bids, task);
  if (method == Method::optimal) {
    auction.each_house_alone();
  } else {
    auction.in_clusters(method == Method::shift ? 1 : clusters);
  }
  return auction.settle();
}

}  // namespace flexor::balance
