#include "schedule/stack.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::schedule {
namespace {

using namespace portfolio;

double price_of(const Block& block) { return sign_of(block.flow) * block.cost; }

}  // namespace

Stack::Stack(int period, std::vector<Block> blocks) : period_(period), blocks_(std::move(blocks)) {
  std::ranges::stable_sort(
      blocks_, {}, [](const Block& block) { return std::pair(price_of(block), sign_of(block.flow)); });
  for (const Block& block : blocks_) lowest_kw_ -= sign_of(block.flow) < 0 ? block.most_kw : 0;
}

template <class Visit>
double Stack::fill(double kw, Visit visit) const {
  kw -= lowest_kw_;
  for (const Block& block : blocks_) {
    const double rise = std::clamp(kw, 0.0, block.most_kw);
    kw -= rise;
    const double taken = sign_of(block.flow) > 0 ? rise : block.most_kw - rise;
    visit(block, taken < least_change_kw ? 0 : taken);
  }
  return kw;
}

double Stack::price_at(double kw) const {
  kw -= lowest_kw_;
  for (const Block& block : blocks_) {
    kw -= block.most_kw;
    if (kw < 0) return price_of(block);
  }
  return price_of(blocks_.back());
}

double Stack::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  double kw = 0, cost = 0;
  for (const Block& block : blocks_) {
    if (block.cost * grid.hours() + sign_of(block.flow) * prices.per_kw[period_] + prices.effort >= 0)
      continue;
    kw += sign_of(block.flow) * block.most_kw;
    cost += block.cost * block.most_kw * grid.hours();
  }
  moves = moves_of({&kw, 1}, period_);
  return cost;
}

Formulation Stack::formulate(const TimeGrid& grid, const Incentives& /*incentives*/, const Moves& start,
                             solver::Model& model) const {
  Formulation formulation;
  fill(change_in(start, period_), [&](const Block& block, double kw) {
    formulation.levers.push_back(
        {period_, model.add_variable({0, block.most_kw, block.cost * grid.hours(), false, kw}),
         sign_of(block.flow)});
  });
  return formulation;
}

Verdict Stack::check(const TimeGrid& grid, const Moves& moves) const {
  double cost = 0;
  const double left_kw =
      fill(change_in(moves, period_), [&](const Block& block, double kw) { cost += block.cost * kw; });
  return std::abs(left_kw) > tolerance_kw ? Verdict::broken("past its limits", period_)
                                          : Verdict{.cost = cost * grid.hours()};
}

}  // namespace flexor::schedule
