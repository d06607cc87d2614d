#pragma once

#include <span>
#include <vector>

#include "balance/choose.hpp"
#include "balance/fleet.hpp"
#include "balance/market.hpp"
#include "balance/temperatures.hpp"
#include "core/progress.hpp"

namespace flexor::balance {

/// The least imbalance, or the least cost with the members' pay: at the paper's pricing, or at a market's.
/// Single and dual prices lead to the same choice, since an imbalance is only ever made smaller.
enum class Objective { imbalance, cost, market_cost };
constexpr std::array<std::string_view, 3> objective_names{"imbalance", "cost", "market-cost"};

struct Options {
  Method method = Method::optimal;
  Objective objective = Objective::imbalance;
  /// `adaptive` has from half of this to all of it.
  int clusters = 80;
  /// The share of the price range, at each end, that the schedule leaves for real time.
  double reserve = 0.25;
  /// Both grow with houses times periods.
  bool keep_calls = true;
  bool keep_bids = false;
};

struct Period {
  Market market;
  /// The day-ahead schedule: the aggregator's bid, with all that does not answer prices, and where it clears.
  ByPrice<double> aggregate_kw{};
  int scheduled_price = 0;
  /// Net use above the schedule at its price, because earlier control has changed the temperatures.
  Watts rebound = 0;
  /// What the calls change.
  Watts change = 0;
  std::size_t houses_called = 0;
  int clusters = 0;
  double paid = 0;
  /// Only where they are kept.
  std::vector<Call> calls;
  Bids bids;

  Watts before() const { return market.forecast_error; }
  Watts after() const { return market.forecast_error + rebound + change; }
};

struct Account {
  double raised_kwh = 0;
  double lowered_kwh = 0;
  double paid = 0;
};

/// How the houses fare in one run through the horizon.
struct Comfort {
  Temperatures temperatures;
  Breaches breaches;
};

struct Cost {
  double before = 0;
  double after = 0;

  double saving() const { return before - after; }
};

struct Totals {
  double before_kwh = 0;
  double after_kwh = 0;
  /// Of all houses.
  Account moved;
  /// By `Pricing`.
  std::array<Cost, pricing_names.size()> costs;

  double share_left() const { return before_kwh > 0 ? after_kwh / before_kwh : 0; }
};

struct Outcome {
  Options options;
  std::vector<Period> periods;
  /// For each house.
  std::vector<Account> accounts;
  Comfort uncontrolled;
  Comfort controlled;
  Totals totals;
};

/// Clears the market on the forecasts for the day-ahead schedule. Then runs the horizon again as it came, and
/// cancels each period's imbalance with no knowledge of later ones.
Outcome balance(Fleet& fleet, const TimeGrid& grid, std::span<const Market> market, const Options& options,
                const Progress& progress = {});

}  // namespace flexor::balance
