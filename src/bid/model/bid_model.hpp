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
  struct Account {
    /// For each period.
    std::vector<Deal> deals;
    std::vector<int> balance_rows;
    /// Which puts its cost into the CVaR.
    int tail_row = 0;
    /// For the market and the misses.
    Terms cost;
    Terms miss_kw;
  };

  BidModel(const Problem& problem, const Options& options, const Trading& trading);

  const Problem& problem() const { return problem_; }
  const Fleet& fleet() const { return fleet_; }
  const Account& account(std::size_t scenario) const { return accounts_[scenario]; }
  /// Whether the market takes binaries.
  bool has_steps() const { return has_steps_; }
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
  void add_balance(std::size_t scenario, int period, Deal deal);
  Terms cost_in(std::size_t scenario) const;
  Goal goal_of(const Terms& terms) const;

  const Problem& problem_;
  Options options_;
  solver::Model model_;
  Fleet fleet_;
  std::vector<Account> accounts_;
  Terms cvar_;
  bool has_steps_ = false;
};

}  // namespace flexor::bid
