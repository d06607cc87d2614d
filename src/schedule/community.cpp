#include "schedule/community.hpp"

#include <algorithm>

namespace flexor::schedule {
namespace {

using plan::Link;
using portfolio::Portfolio;

/// Whether it could ever pay to throw energy away.
bool surplus_can_cost(const Portfolio& portfolio, int t) {
  for (Names::Index index = 0; index < portfolio.communities.size(); ++index) {
    const auto takes_all = [&](const portfolio::Supplier& supplier) {
      return supplier.serves(index) && supplier.sell_price && (*supplier.sell_price)[t] >= 0 &&
             !supplier.max_sell_kw;
    };
    if (std::ranges::none_of(portfolio.suppliers, takes_all)) return true;
  }
  return false;
}

std::vector<Block> blocks_in(const Balance& balance, bool trade) {
  std::vector<Block> blocks = balance.blocks;
  std::erase_if(blocks, [&](const Block& block) { return is_trade(block.flow) != trade; });
  return blocks;
}

/// Devices will avoid a last resort if they can, so its price is no good guess.
double likely_price(const Balance& balance, int period) {
  std::vector<Block> blocks = blocks_in(balance, false);
  std::erase_if(
      blocks, [](const Block& block) { return block.flow == Flow::unserved || block.flow == Flow::spilled; });
  return blocks.empty() ? 0.1 : Stack(period, blocks).price_at(balance.before_kw);
}

void link(std::vector<Link>& links, int enough, int no_more, int period, double supplies) {
  links.push_back({enough, period, supplies});
  if (no_more >= 0) links.push_back({no_more, period, -supplies});
}

}  // namespace

CommunityProblem::CommunityProblem(const Portfolio& portfolio, const Supply& supply) : portfolio_(portfolio) {
  const portfolio::Settings& settings = portfolio.settings;
  // Every row has a last resort among the blocks, so its own shortfall is never the cheapest.
  problem_ = {.grid = &portfolio.grid,
              .shortfall_price =
                  2 * std::max(settings.unserved_price, settings.shortfall_price) * portfolio.grid.hours()};
  problem_.units.resize(portfolio.entries.size());
  std::vector<bool> exactly(portfolio.grid.size());
  for (int t = 0; t < portfolio.grid.size(); ++t) exactly[t] = surplus_can_cost(portfolio, t);

  std::vector<std::array<std::uint32_t, 2>> footprints;
  for (const std::vector<Balance>& balances : supply.balances)
    footprints.push_back(add_community(balances, exactly));
  if (supply.balances.size() > 1) add_trade(supply, exactly);
  for (std::size_t n = 0; const portfolio::Entry& entry : portfolio.entries) {
    const portfolio::Member& member = portfolio.members[entry.site];
    problem_.units[n++] = {entry.device.get(), footprints[member.community][member.shared ? 0 : 1],
                           static_cast<std::uint32_t>(entry.kind), 1, portfolio.sites[entry.site].connection};
  }
  problem_.brief_units = stacks_.size();
}

CommunityProblem::Rows CommunityProblem::add_rows(double kw, bool exactly, double price) {
  const auto add = [&](double sign) {
    problem_.needed_kw.push_back(sign * kw);
    guess_.push_back(std::clamp(sign * price * portfolio_.grid.hours(), 0.0, problem_.shortfall_price));
    return static_cast<int>(problem_.rows()) - 1;
  };
  return {add(1), exactly ? add(-1) : -1};
}

std::uint32_t CommunityProblem::add_footprint(std::vector<Link> links) {
  problem_.footprints.emplace_back(std::move(links), portfolio_.grid.size());
  return static_cast<std::uint32_t>(problem_.footprints.size() - 1);
}

void CommunityProblem::add_stack(int period, std::vector<Block> blocks, std::vector<Link> links) {
  if (!blocks.empty())
    problem_.units.push_back(
        {&stacks_.emplace_back(period, std::move(blocks)), add_footprint(std::move(links))});
}

std::array<std::uint32_t, 2> CommunityProblem::add_community(std::span<const Balance> balances,
                                                             const std::vector<bool>& exactly) {
  std::vector<Rows>& rows = balance_rows_.emplace_back();
  std::vector<Link> uses, targets;
  for (int t = 0; const Balance& balance : balances) {
    rows.push_back(add_rows(balance.before_kw, exactly[t], likely_price(balance, t)));
    link(uses, rows[t].enough, rows[t].no_more, t, -1);
    if (balance.target_kw > 0) targets.push_back({add_rows(balance.target_kw, false, 0).enough, t, -1});
    ++t;
  }
  std::vector<Link> both = uses;
  both.insert(both.end(), targets.begin(), targets.end());
  const std::uint32_t members = add_footprint(both);
  const std::uint32_t shared = targets.empty() ? members : add_footprint(uses);

  for (int t = 0; const Balance& balance : balances) {
    std::vector<Link> supplies;
    link(supplies, rows[t].enough, rows[t].no_more, t, 1);
    add_stack(t++, blocks_in(balance, false), std::move(supplies));
  }
  for (const Link& target : targets) {
    double most_kw = 0;  // a rebound may leave the members above their baseline
    for (const Block& block : balances[target.period].blocks) most_kw = std::max(most_kw, block.most_kw);
    add_stack(
        target.period,
        {{Flow::unserved, problem_.needed_kw[target.row] + most_kw, portfolio_.settings.shortfall_price}},
        {{target.row, target.period, 1}});
  }
  return {shared, members};
}

void CommunityProblem::add_trade(const Supply& supply, const std::vector<bool>& exactly) {
  for (int t = 0; t < portfolio_.grid.size(); ++t) {
    double price = 0;
    for (const std::vector<Balance>& balances : supply.balances) price += likely_price(balances[t], t);
    const Rows trade = trade_rows_.emplace_back(
        add_rows(0, exactly[t], price / static_cast<double>(supply.balances.size())));
    for (std::size_t index = 0; index < supply.balances.size(); ++index) {
      std::vector<Link> links;
      link(links, balance_rows_[index][t].enough, balance_rows_[index][t].no_more, t, 1);
      link(links, trade.enough, trade.no_more, t, -1);
      add_stack(t, blocks_in(supply.balances[index][t], true), std::move(links));
    }
  }
}

void CommunityProblem::take_prices(std::span<const double> prices, Supply& supply) const {
  const auto price_of = [&](Rows rows) {
    return (prices[rows.enough] - (rows.no_more >= 0 ? prices[rows.no_more] : 0)) / portfolio_.grid.hours();
  };
  for (std::size_t t = 0; t < supply.trade_prices.size(); ++t) {
    for (std::size_t index = 0; index < supply.balances.size(); ++index)
      supply.balances[index][t].price = price_of(balance_rows_[index][t]);
    if (!trade_rows_.empty()) supply.trade_prices[t] = price_of(trade_rows_[t]);
  }
}

}  // namespace flexor::schedule
