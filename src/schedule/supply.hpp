#pragma once

// What meets a community's net use: suppliers, the other communities, and as a last resort nothing.

#include <array>
#include <span>
#include <vector>

#include "portfolio/portfolio.hpp"
#include "solver/solver.hpp"

namespace flexor::schedule {

enum class Flow { regular, additional, received, unserved, sold, sent, spilled };
constexpr std::size_t flow_count = 7;

/// +1 where it meets use, and -1 where it takes a surplus.
constexpr double sign_of(Flow flow) { return flow <= Flow::unserved ? 1 : -1; }
constexpr bool is_suppliers(Flow flow) { return flow <= Flow::additional || flow == Flow::sold; }
constexpr bool is_trade(Flow flow) { return flow == Flow::received || flow == Flow::sent; }

/// Up to so many kW in one period, at one cost for a kWh. A sale has minus its price.
struct Block {
  Flow flow = Flow::regular;
  double most_kw = 0;
  double cost = 0;
  /// Into Portfolio::suppliers.
  std::size_t supplier = 0;
  /// What is taken of it.
  double kw = 0;
};

/// One community in one period.
struct Balance {
  /// Its sites' net use, with no schedule and with it.
  double before_kw = 0;
  double after_kw = 0;
  std::vector<Block> blocks;
  /// Of one more kWh of use.
  double price = 0;
  double target_kw = 0;
  /// By how much its members' net use is below their baseline.
  double response_kw = 0;

  double kw(Flow flow) const;
  double target_missed_kw() const;
};

struct Supply {
  /// By community and period.
  std::vector<std::vector<Balance>> balances;
  /// What the communities pay each other for a kWh, by period.
  std::vector<double> trade_prices;
};

/// With `before_kw`, the targets, and the blocks under their single and total limits.
Supply supply_of(const portfolio::Portfolio& portfolio);

/// Takes the cheapest blocks that meet each `after_kw` exactly. Of equal ones a community's own generation
/// comes first, then trade, then regular suppliers. Each price moves to the nearest that agrees with the
/// blocks taken.
void dispatch(Supply& supply, const solver::Solver& solver);

}  // namespace flexor::schedule
