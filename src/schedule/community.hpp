#pragma once

#include <deque>

#include "plan/solve.hpp"
#include "schedule/stack.hpp"

namespace flexor::schedule {

/// The communities as a problem for the planner: in each period supply meets use, and what they send each
/// other is received. Its first units are the portfolio's entries, and the others are stacks of blocks.
class CommunityProblem {
 public:
  /// Both must outlive it.
  CommunityProblem(const portfolio::Portfolio& portfolio, const Supply& supply);

  const plan::Problem& problem() const { return problem_; }
  /// The suppliers' prices at the use with no schedule.
  const std::vector<double>& guess() const { return guess_; }
  /// Sets each balance's price, and those of trade, from the rows' prices.
  void take_prices(std::span<const double> prices, Supply& supply) const;

 private:
  /// An equality, as the planner's rows. The second is left out where a surplus can always be sold.
  struct Rows {
    int enough = 0;
    int no_more = -1;
  };

  Rows add_rows(double kw, bool exactly, double price);
  std::uint32_t add_footprint(std::vector<plan::Link> links);
  void add_stack(int period, std::vector<Block> blocks, std::vector<plan::Link> links);
  /// Gives the footprints of its shared sites and of its members.
  std::array<std::uint32_t, 2> add_community(std::span<const Balance> balances,
                                             const std::vector<bool>& exactly);
  void add_trade(const Supply& supply, const std::vector<bool>& exactly);

  const portfolio::Portfolio& portfolio_;
  plan::Problem problem_;
  std::vector<double> guess_;
  std::deque<Stack> stacks_;
  std::vector<std::vector<Rows>> balance_rows_;
  std::vector<Rows> trade_rows_;
};

}  // namespace flexor::schedule
