#include "balance/balance.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::balance {
namespace {

/// Where supply and demand are nearest, and of such prices the one nearest to the middle.
int clearing_price(const ByPrice<double>& aggregate_kw, double reserve) {
  const int reach = middle_price - static_cast<int>(std::ceil(reserve * highest_price - 1e-9));
  int best = middle_price;
  for (int steps = 1; steps <= reach; ++steps) {
    for (const int price : {middle_price - steps, middle_price + steps}) {
      if (std::abs(aggregate_kw[price]) < std::abs(aggregate_kw[best])) best = price;
    }
  }
  return best;
}

/// The paper's line from the most clusters at the smallest imbalance to the fewest at the largest, through
/// the imbalances seen so far.
class AdaptiveCount {
 public:
  explicit AdaptiveCount(int most) : most_(most) {}

  int next(Watts imbalance) {
    const double size = std::abs(kw_of(imbalance));
    seen_.add(size);
    const double share = seen_.high > seen_.low ? (size - seen_.low) / (seen_.high - seen_.low) : 0;
    return static_cast<int>(std::lround(most_ * (1 - share / 2)));
  }

 private:
  int most_;
  Range seen_;
};

Task task_of(const Period& period, Objective objective) {
  Task task{period.before() + period.rebound, period.scheduled_price, period.market.incentive};
  if (objective != Objective::imbalance)
    task.worth = period.market.cost(objective == Objective::cost ? Pricing::paper : Pricing::dual,
                                    task.imbalance > 0 ? 1 : -1);
  return task;
}

/// One run through the horizon. `decide` gets each period's bids and their sum, and writes the houses'
/// prices.
template <class Decide>
Comfort run(Fleet& fleet, const TimeGrid& grid, std::string_view stage, const Progress& progress,
            Decide decide) {
  fleet.reset();
  Comfort comfort{Temperatures(fleet.bidders(), grid)};
  Bids bids;
  std::vector<int> prices(fleet.size());
  for (int t = 0; t < grid.size(); ++t) {
    progress.show(stage, static_cast<double>(t) / grid.size());
    const Curve sum = fleet.bid(t, bids);
    decide(t, bids, sum, prices);
    const Breaches breaches = fleet.run(prices);
    comfort.breaches.comfort += breaches.comfort;
    comfort.breaches.connection += breaches.connection;
    comfort.breaches.inherited += breaches.inherited;
    comfort.temperatures.record(fleet.bidders(), grid, t);
  }
  return comfort;
}

void book(const Call& call, double hours, Period& period, Account& account) {
  const double paid = call.pay / 1000 * hours;
  period.change += call.change;
  period.paid += paid;
  ++period.houses_called;
  (call.change > 0 ? account.raised_kwh : account.lowered_kwh) += std::abs(kw_of(call.change)) * hours;
  account.paid += paid;
}

Totals totals_of(std::span<const Period> periods, double hours) {
  Totals totals;
  for (const Period& period : periods) {
    const double before_kwh = kw_of(period.before()) * hours, after_kwh = kw_of(period.after()) * hours;
    totals.before_kwh += std::abs(before_kwh);
    totals.after_kwh += std::abs(after_kwh);
    (period.change > 0 ? totals.moved.raised_kwh : totals.moved.lowered_kwh) +=
        std::abs(kw_of(period.change)) * hours;
    totals.moved.paid += period.paid;
    for (std::size_t n = 0; n < totals.costs.size(); ++n) {
      totals.costs[n].before += period.market.cost(static_cast<Pricing>(n), before_kwh);
      totals.costs[n].after += period.market.cost(static_cast<Pricing>(n), after_kwh);
    }
  }
  return totals;
}

}  // namespace

Outcome balance(Fleet& fleet, const TimeGrid& grid, std::span<const Market> market, const Options& options,
                const Progress& progress) {
  Outcome outcome{options, std::vector<Period>(grid.size()), std::vector<Account>(fleet.size())};
  std::vector<Watts> scheduled(grid.size());
  const auto schedule = [&](int t, const Bids&, const Curve& sum, std::vector<int>& prices) {
    Period& period = outcome.periods[t];
    period.market = market[t];
    for (int price = 0; price <= highest_price; ++price)
      period.aggregate_kw[price] = fleet.other_use_kw()[t] + kw_of(sum[price]);
    period.scheduled_price = clearing_price(period.aggregate_kw, options.reserve);
    scheduled[t] = sum[period.scheduled_price];
    std::ranges::fill(prices, period.scheduled_price);
  };
  outcome.uncontrolled = run(fleet, grid, "Clearing the day-ahead market", progress, schedule);

  AdaptiveCount adaptive(options.clusters);
  const auto control = [&](int t, Bids& bids, const Curve& sum, std::vector<int>& prices) {
    Period& period = outcome.periods[t];
    period.rebound = sum[period.scheduled_price] - scheduled[t];
    const Task task = task_of(period, options.objective);
    if (options.method == Method::clusters) period.clusters = options.clusters;
    if (options.method == Method::adaptive) period.clusters = adaptive.next(task.imbalance);
    fleet.add_premiums(task.scheduled_price, task.incentive, bids);
    std::vector<Call> calls = choose(bids, task, options.method, period.clusters);
    std::ranges::fill(prices, period.scheduled_price);
    for (const Call& call : calls) {
      prices[call.house] = call.price;
      book(call, grid.hours(), period, outcome.accounts[call.house]);
    }
    if (options.keep_calls) period.calls = std::move(calls);
    if (options.keep_bids) period.bids = bids;
  };
  outcome.controlled = run(fleet, grid, "Cancelling the imbalance", progress, control);
  outcome.totals = totals_of(outcome.periods, grid.hours());
  return outcome;
}

}  // namespace flexor::balance
