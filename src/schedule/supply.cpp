#include "schedule/supply.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "plan/problem.hpp"

namespace flexor::schedule {
namespace {

using namespace portfolio;

double limit_in(const std::optional<Series>& kw, int period) {
  return kw ? std::max(0.0, (*kw)[period]) : no_limit;
}

/// More than can ever flow in a period, which stands in for no limit.
std::vector<double> ample_kw(const Portfolio& portfolio, const Supply& supply) {
  std::vector<double> kw(portfolio.grid.size(), 1.0);
  for (const Entry& entry : portfolio.entries) {
    for (int t = 0; t < portfolio.grid.size(); ++t)
      kw[t] += std::max(entry.device->headroom(t, 1).kw, entry.device->headroom(t, -1).kw);
  }
  for (const std::vector<Balance>& community : supply.balances) {
    for (std::size_t t = 0; t < kw.size(); ++t) kw[t] += std::abs(community[t].before_kw);
  }
  for (int t = 0; t < portfolio.grid.size(); ++t) {
    // What is bought to be sold again.
    double cheapest = no_limit, best_paid = -no_limit;
    for (const Supplier& supplier : portfolio.suppliers) {
      cheapest = std::min(cheapest, supplier.price[t]);
      if (supplier.sell_price) best_paid = std::max(best_paid, (*supplier.sell_price)[t]);
    }
    for (const Community& community : portfolio.communities)
      kw[t] += best_paid > cheapest && community.trade_limit_kw < no_limit ? community.trade_limit_kw : 0;
    for (const Supplier& supplier : portfolio.suppliers) {
      const auto times = static_cast<double>(supplier.community ? 1 : supply.balances.size());
      if (supplier.max_kw && supplier.price[t] < best_paid) kw[t] += times * limit_in(supplier.max_kw, t);
      if (supplier.max_sell_kw && (*supplier.sell_price)[t] > cheapest)
        kw[t] += times * limit_in(supplier.max_sell_kw, t);
    }
  }
  return kw;
}

std::vector<Block> blocks_of(const Portfolio& portfolio, Names::Index index, int t, double ample) {
  const Community& community = portfolio.communities[index];
  std::vector<Block> blocks;
  for (std::size_t n = 0; const Supplier& supplier : portfolio.suppliers) {
    const std::size_t number = n++;
    if (!supplier.serves(index)) continue;
    blocks.push_back({supplier.additional ? Flow::additional : Flow::regular, limit_in(supplier.max_kw, t),
                      supplier.price[t], number});
    if (supplier.sell_price)
      blocks.push_back({Flow::sold, limit_in(supplier.max_sell_kw, t), -(*supplier.sell_price)[t], number});
  }
  if (portfolio.communities.size() > 1) {
    blocks.push_back({Flow::received, community.trade_limit_kw, community.trade_fee});
    blocks.push_back({Flow::sent, community.trade_limit_kw, 0});
  }
  blocks.push_back({Flow::unserved, ample, portfolio.settings.unserved_price});
  blocks.push_back({Flow::spilled, ample, portfolio.settings.unserved_price});

  // A total limit goes to the cheapest suppliers of its type.
  std::ranges::stable_sort(blocks, {}, &Block::cost);
  std::array<double, flow_count> left_kw{};
  left_kw.fill(ample);
  left_kw[static_cast<std::size_t>(Flow::regular)] = std::min(ample, community.regular_limit_kw);
  left_kw[static_cast<std::size_t>(Flow::additional)] = std::min(ample, community.additional_limit_kw);
  for (Block& block : blocks) {
    double& left = left_kw[static_cast<std::size_t>(block.flow)];
    block.most_kw = std::min(block.most_kw, left);
    left -= block.most_kw;
  }
  std::erase_if(blocks, [](const Block& block) { return block.most_kw <= 0; });
  return blocks;
}

/// Too small to outweigh a real difference in price.
double reluctance(Flow flow) {
  constexpr std::array<double, flow_count> steps{3, 4, 1, 3, 3, 0, 3};
  return 1e-6 * steps[static_cast<std::size_t>(flow)];
}

/// The rows of one period: one for each community, and the last for trade.
solver::Model model_of(const Supply& supply, std::size_t t, bool settle_ties) {
  solver::Model model;
  for (const std::vector<Balance>& community : supply.balances)
    model.add_row({community[t].after_kw, community[t].after_kw});
  const int trade = model.add_row({0, 0});
  for (int row = 0; const std::vector<Balance>& community : supply.balances) {
    for (const Block& block : community[t].blocks) {
      const int kw =
          model.add_variable({0, block.most_kw, block.cost + (settle_ties ? reluctance(block.flow) : 0)});
      model.add_term(row, {kw, sign_of(block.flow)});
      if (is_trade(block.flow)) model.add_term(trade, {kw, -sign_of(block.flow)});
    }
    ++row;
  }
  return model;
}

solver::Solution solved(const solver::Model& model, const solver::Solver& solver) {
  solver::Solution solution = solver.solve(model);
  if (solution.status != solver::Status::solved)
    throw std::runtime_error(solver.version() + " failed on the suppliers' dispatch");
  return solution;
}

}  // namespace

double Balance::kw(Flow flow) const {
  double sum = 0;
  for (const Block& block : blocks) sum += block.flow == flow ? block.kw : 0;
  return sum;
}

double Balance::target_missed_kw() const {
  return target_kw > 0 && target_kw - response_kw > plan::forgiven_kw(target_kw) ? target_kw - response_kw
                                                                                 : 0;
}

Supply supply_of(const Portfolio& portfolio) {
  const int periods = portfolio.grid.size();
  std::vector<std::vector<double>> use_kw(portfolio.communities.size(), std::vector<double>(periods));
  for (std::size_t n = 0; n < portfolio.sites.size(); ++n)
    portfolio.add_net_use(portfolio.sites[n], use_kw[portfolio.members[n].community]);
  Supply supply{{}, std::vector<double>(periods)};
  for (const std::vector<double>& own : use_kw) {
    std::vector<Balance>& balances = supply.balances.emplace_back();
    for (const double kw : own) balances.push_back({kw, kw});
  }
  const std::vector<double> ample = ample_kw(portfolio, supply);
  for (Names::Index index = 0; index < supply.balances.size(); ++index) {
    const std::optional<Series>& target_kw = portfolio.communities[index].target_kw;
    for (int t = 0; t < periods; ++t) {
      supply.balances[index][t].blocks = blocks_of(portfolio, index, t, ample[t]);
      if (target_kw) supply.balances[index][t].target_kw = limit_in(target_kw, t);
    }
  }
  return supply;
}

void dispatch(Supply& supply, const solver::Solver& solver) {
  for (std::size_t t = 0; t < supply.trade_prices.size(); ++t) {
    const solver::Solution taken = solved(model_of(supply, t, true), solver);
    for (std::size_t n = 0; std::vector<Balance> & community : supply.balances) {
      for (Block& block : community[t].blocks) block.kw = std::clamp(taken.values[n++], 0.0, block.most_kw);
    }
    // A sliver at the price found holds a row's price there, unless the blocks say otherwise.
    constexpr double sliver_kw = 1e-4;
    solver::Model model = model_of(supply, t, false);
    const auto price_of = [&](std::size_t row) -> double& {
      return row < supply.balances.size() ? supply.balances[row][t].price : supply.trade_prices[t];
    };
    for (int row = 0; row < static_cast<int>(model.rows().size()); ++row)
      model.add_term(row, {model.add_variable({-sliver_kw, sliver_kw, price_of(row)}), 1});
    for (std::size_t row = 0; const double dual : solved(model, solver).duals) price_of(row++) = dual;
  }
}

}  // namespace flexor::schedule
