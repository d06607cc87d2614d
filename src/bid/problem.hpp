#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "bid/market.hpp"
#include "portfolio/portfolio.hpp"
#include "solver/solver.hpp"

namespace flexor::bid {

/// One way in which the day may go. All have the same devices, in the same order.
struct Scenario {
  std::string name;
  double probability = 1;
  std::shared_ptr<const portfolio::Portfolio> portfolio;
  std::shared_ptr<const Market> market;

  // These have a value for each period.
  /// With every device left alone.
  std::vector<double> use_kw;
  /// Of the steps within reach, of which there is at least one.
  std::vector<Staircase> stairs;
  /// Per kWh that is used beyond the trade, and that is left over. Neither is better than the market.
  std::vector<double> short_price;
  std::vector<double> surplus_price;
};

struct Problem {
  double trade_limit_kw = 0;
  std::vector<Scenario> scenarios;

  const portfolio::Portfolio& portfolio() const { return *scenarios.front().portfolio; }
  const TimeGrid& grid() const { return portfolio().grid; }
  /// Each scenario's in one period.
  std::vector<Staircase> stairs_in(int period) const {
    std::vector<Staircase> stairs;
    stairs.reserve(scenarios.size());
    for (const Scenario& scenario : scenarios) stairs.push_back(scenario.stairs[period]);
    return stairs;
  }
};

/// How the auction is put into the model: as its staircase, or by the paper's conditions of optimality.
enum class Method { steps, kkt };
constexpr std::array<std::string_view, 2> method_names{"steps", "kkt"};

/// What the margin is on: the whole objective, or as in the paper the market and fuel at frozen prices.
enum class Stages { whole, paper };
constexpr std::array<std::string_view, 2> stages_names{"whole", "paper"};

struct Options {
  /// The objective is (1 − risk) × the expected cost + risk × its CVaR at `alpha`.
  double risk = 0;
  double alpha = 0.9;
  /// The share of the cost that may be spent on fewer signals. Without it, stage 1 is the bid.
  std::optional<double> fatigue;
  Method method = Method::steps;
  Stages stages = Stages::whole;
  /// Each scenario has a trade of its own, and ties in the auction go our way.
  bool foresight = false;
  double gap = 1e-4;
  /// A stage goes on until it reaches the gap, and does not end after a set amount of work.
  bool thorough = false;
  const solver::Solver* solver = solver::solvers().front();
};

}  // namespace flexor::bid
