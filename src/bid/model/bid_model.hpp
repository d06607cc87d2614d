#pragma once

#include <span>
#include <vector>

#include "bid/model/trading.hpp"

namespace flexor::bid {

/// A factor for each variable of a model.
using Goal = std::vector<double>;

/// The devices, the auction and the misses of all scenarios, in one linear model with no objective.
class BidModel {
 public:
  BidModel(const Problem& problem, const Options& options, const Trading& trading);

  const Fleet& fleet() const { return fleet_; }
  /// A copy, to narrow and to solve.
  solver::Model rows() const { return model_; }

  Goal objective(double risk) const;
  Goal signals() const;
  /// The expected cost without the payments to members.
  Goal outlay() const;
  /// The kW by which devices are moved and trades are missed.
  Goal effort() const;

  /// What a solution's devices do in a scenario, and what that costs with these trades. Throws where it
  /// breaks a contract.
  Outcome outcome(std::size_t scenario, std::vector<Trade> trades, std::span<const double> values) const;
  /// Draws a solution's curves, and clears them afresh. Throws where that is not what the model claims.
  Bid audited(std::span<const double> values) const;

 private:
  struct Account {
    std::vector<Deal> deals;
    /// For the market and the misses.
    Terms cost;
    Terms miss_kw;
  };

  void add_balance(std::size_t scenario, int period, Deal deal);
  Terms cost_in(std::size_t scenario) const;
  Goal goal_of(const Terms& terms) const;

  const Problem& problem_;
  Options options_;
  solver::Model model_;
  Fleet fleet_;
  std::vector<Account> accounts_;
  Terms cvar_;
};

double value_of(const Goal& goal, std::span<const double> values);
/// Adds the row that keeps a goal from rising above a value.
void cap(solver::Model& model, const Goal& goal, double most);

/// A solution of a BidModel.
struct Found {
  /// Empty where there is none.
  std::vector<double> values;
  double bound = -solver::infinity;
  bool proven = false;
};

/// Never worse than `start`, which is a solution or empty. Without one it finds one even when told to stop.
Found minimise(solver::Model model, const Goal& goal, std::span<const double> start,
               const solver::Solver& solver, solver::Options options, const Progress& progress);

/// The best values with the same whole choices, which also clears a search's rounding.
std::vector<double> polished(solver::Model model, const Goal& goal, std::vector<double> values,
                             const solver::Solver& solver);

}  // namespace flexor::bid
