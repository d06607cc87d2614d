#pragma once

#include "schedule/supply.hpp"

namespace flexor::schedule {

/// Some blocks of one period, as a unit of the planner. Its change is what they supply, less what they take.
class Stack final : public portfolio::Device {
 public:
  Stack(int period, std::vector<Block> blocks);

  /// The price of the block that is in use at a net supply.
  double price_at(double kw) const;

  double baseline_kw(int /*period*/) const override { return 0; }
  double respond(const TimeGrid& grid, const portfolio::Prices& prices,
                 portfolio::Moves& moves) const override;
  bool divisible() const override { return true; }
  portfolio::Formulation formulate(const TimeGrid& grid, const portfolio::Incentives& incentives,
                                   const portfolio::Moves& start, solver::Model& model) const override;
  portfolio::Verdict check(const TimeGrid& grid, const portfolio::Moves& moves) const override;
  std::vector<portfolio::Signal> signals(const portfolio::Moves& /*moves*/) const override { return {}; }
  portfolio::Headroom headroom(int /*period*/, int /*sign*/) const override { return {}; }

 private:
  /// Calls visit(block, kW taken) for the cheapest way to a net supply, and gives what is left over.
  template <class Visit>
  double fill(double kw, Visit visit) const;

  int period_;
  /// By their price: supply rises as one buys more, or sells less.
  std::vector<Block> blocks_;
  double lowest_kw_ = 0;
};

}  // namespace flexor::schedule
