#include "bid/model/trading.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace flexor::bid {
namespace {

using solver::Model;

/// For each scenario, the first that the auction cannot tell from it.
std::vector<std::size_t> twins_of(const std::vector<Staircase>& stairs, bool foresight) {
  std::vector<std::size_t> twins;
  twins.reserve(stairs.size());
  for (const Staircase& own : stairs)
    twins.push_back(foresight ? twins.size() : std::ranges::find(stairs, own) - stairs.begin());
  return twins;
}

bool all_alike(const std::vector<Staircase>& stairs) {
  return std::ranges::count(stairs, stairs.front()) == std::ssize(stairs);
}

Deal deal_within(double low_kw, double high_kw, double price, Model& model) {
  const int kw = model.add_variable({low_kw, high_kw});
  return {{{kw, 1}}, {{kw, price}}};
}

/// One of a deal's meetings. Both are 0 unless it is the one.
struct Way {
  Terms chosen;
  Terms kw;
};

/// Our curve in one period: a kW at each rival price, which never rises.
class CurveRows {
 public:
  CurveRows(std::span<const Staircase> stairs, double limit_kw, Model& model)
      : prices_(prices_of(stairs)), first_(static_cast<int>(model.variables().size())), limit_kw_(limit_kw) {
    for (std::size_t n = 0; n < prices_.size(); ++n) {
      const int kw = model.add_variable({-limit_kw, limit_kw});
      if (n > 0) model.add_row({.high = 0}, Terms{{kw, 1}, {kw - 1, -1}});
    }
  }

  /// Makes the curve meet a staircase in the way that is chosen.
  void tie(const Staircase& stairs, std::span<const Meeting> meetings, std::span<const Way> ways,
           Model& model) const {
    for (const Step& step : stairs) {
      const int bid =
          first_ + static_cast<int>(std::ranges::lower_bound(prices_, step.price) - prices_.begin());
      Terms above{{bid, 1}}, below{{bid, 1}};
      for (std::size_t n = 0; n < meetings.size(); ++n) {
        const Way& own = ways[n];
        step.price <= meetings[n].floor_price ? add_to(above, own.kw, -1)
                                              : add_to(above, own.chosen, limit_kw_);
        step.price >= meetings[n].ceiling_price ? add_to(below, own.kw, -1)
                                                : add_to(below, own.chosen, -limit_kw_);
      }
      model.add_row({.low = 0}, above);
      model.add_row({.high = 0}, below);
    }
  }

 private:
  std::vector<double> prices_;
  int first_;
  double limit_kw_;
};

/// One variable in place of many terms, which every scenario would repeat.
Terms summed(Terms terms, Model& model) {
  const int sum = model.add_variable({-solver::infinity});
  terms.push_back({sum, -1});
  model.add_row({0, 0}, terms);
  return {{sum, 1}};
}

/// Buying is dearer than selling, so two steps that meet at 0 need no binary.
bool is_convex(std::span<const Meeting> meetings) {
  return meetings.size() == 1 ||
         (meetings.size() == 2 && meetings[0].high_kw == 0 && meetings[1].low_kw == 0);
}

/// On one step the cost is linear, so the auction takes just a binary for each edge. That splits the range in
/// two, and so branches better than a binary for each step.
Deal deal_on(const Staircase& stairs, double limit_kw, double inside_kw, const CurveRows* curve,
             Model& model) {
  std::vector<Meeting> meetings = meetings_on(stairs, limit_kw, inside_kw);
  Deal deal;
  if (curve == nullptr && is_convex(meetings)) {
    for (const Meeting& meeting : meetings) {
      const Deal part = deal_within(meeting.low_kw, meeting.high_kw, meeting.floor_price, model);
      add_to(deal.kw, part.kw, 1);
      add_to(deal.cost_per_hour, part.cost_per_hour, 1);
    }
    return deal;
  }
  if (const Meeting idle = idle_meeting(stairs); curve != nullptr && !idle.on_a_step())
    meetings.insert(std::ranges::upper_bound(meetings, idle.floor_price, {}, &Meeting::floor_price), idle);
  std::vector<Way> ways;
  for (const int always = model.add_variable({1, 1}); const Meeting& meeting : meetings) {
    Way& way = ways.emplace_back(Way{{{deal.past.empty() ? always : deal.past.back(), 1}}});
    if (ways.size() < meetings.size())
      way.chosen.push_back({deal.past.emplace_back(model.add_variable({0, 1, 0, true})), -1});
    const double width_kw = meeting.high_kw - meeting.low_kw;
    way.kw.push_back({model.add_variable({0, width_kw}), 1});
    Terms within = way.kw;
    add_to(within, way.chosen, -width_kw);
    model.add_row({.high = 0}, within);
    if (width_kw < 1) model.add_row({.low = 0}, way.chosen);  // which a wider one's row implies
    add_to(way.kw, way.chosen, meeting.low_kw);
    add_to(deal.kw, way.kw, 1);
    if (meeting.on_a_step()) add_to(deal.cost_per_hour, way.kw, meeting.floor_price);
  }
  if (curve != nullptr) curve->tie(stairs, meetings, ways, model);
  return {summed(deal.kw, model), summed(deal.cost_per_hour, model), meetings, deal.past};
}

std::vector<Deal> by_steps(const Problem& problem, bool foresight, int period, Model& model) {
  const std::vector<Staircase> stairs = problem.stairs_in(period);
  std::optional<CurveRows> curve;
  if (!foresight && !all_alike(stairs)) curve.emplace(stairs, problem.trade_limit_kw, model);
  std::vector<Deal> deals;
  for (const std::size_t twin : twins_of(stairs, foresight)) {
    deals.push_back(twin < deals.size() ? deals[twin]
                                        : deal_on(stairs[twin], problem.trade_limit_kw,
                                                  foresight ? 0 : edge_kw, curve ? &*curve : nullptr, model));
  }
  return deals;
}

/// The auction as the conditions under which it has the most welfare: equations 25 to 34 of the paper. Each
/// big M is as small as the book's prices allow.
class Conditions {
 public:
  Conditions(const Book& book, Model& model)
      : model_(model),
        lowest_(std::ranges::min(book, {}, &Block::price).price),
        highest_(std::ranges::max(book, {}, &Block::price).price),
        price_(model.add_variable({lowest_, highest_})),
        balance_(model.add_row({0, 0})) {}

  struct Order {
    int kw = 0;
    /// What one more kW of its size would be worth.
    int rent = 0;
    /// Binaries, one of which must be 1 for the price to be below or above the order's.
    int price_below = 0;
    int price_above = 0;
  };

  /// Its price is a variable, from `least` to `most`.
  Order add(bool buys, double size_kw, int price, double least, double most) {
    const double sign = buys ? 1 : -1;
    const double most_rent = buys ? most - lowest_ : highest_ - least;
    const double most_loss = buys ? highest_ - least : most - lowest_;
    const int kw = model_.add_variable({0, size_kw});
    const int rent = model_.add_variable({}), loss = model_.add_variable({});
    const int full = model_.add_variable({0, 1, 0, true}), empty = model_.add_variable({0, 1, 0, true});
    model_.add_term(balance_, {kw, sign});
    model_.add_row({0, 0}, Terms{{price_, sign}, {price, -sign}, {rent, 1}, {loss, -1}});
    model_.add_row({.high = 0}, Terms{{rent, 1}, {full, -most_rent}});
    model_.add_row({.low = 0}, Terms{{kw, 1}, {full, -size_kw}});
    model_.add_row({.high = 0}, Terms{{loss, 1}, {empty, -most_loss}});
    model_.add_row({.high = size_kw}, Terms{{kw, 1}, {empty, size_kw}});
    return {kw, rent, buys ? full : empty, buys ? empty : full};
  }

  /// We buy or sell, at a price of our choice.
  Terms add_ours(double limit_kw) {
    const int price = model_.add_variable({lowest_, highest_});
    const int bought = add(true, limit_kw, price, lowest_, highest_).kw;
    const int sold = add(false, limit_kw, price, lowest_, highest_).kw;
    const int buys = model_.add_variable({0, 1, 0, true});
    model_.add_row({.high = 0}, Terms{{bought, 1}, {buys, -limit_kw}});
    model_.add_row({.high = limit_kw}, Terms{{sold, 1}, {buys, limit_kw}});
    return {{bought, 1}, {sold, -1}};
  }

 private:
  Model& model_;
  double lowest_;
  double highest_;
  int price_;
  int balance_;
};

/// While `binary` is 1, the trade is past an edge in the direction of `sign`, and not just on it.
void keep_off_edge(Terms kw, int binary, double sign, double edge, double limit_kw, Model& model) {
  if (edge == 0 || std::abs(edge) > limit_kw) return;
  const double least = sign * edge < 0 ? std::min(0.0, sign * edge + edge_kw) : sign * edge + edge_kw;
  for (solver::Term& term : kw) term.factor *= sign;
  kw.push_back({binary, -(least + limit_kw)});
  model.add_row({.low = -limit_kw}, kw);
}

Deal deal_under(const Book& book, double limit_kw, bool foresight, Model& model) {
  Conditions conditions(book, model);
  Deal deal{conditions.add_ours(limit_kw)};
  const Staircase stairs = staircase_of(book);
  for (const Block& block : book) {
    if (block.kw == 0) continue;
    const int price = model.add_variable({block.price, block.price});
    const Conditions::Order order = conditions.add(block.buys, block.kw, price, block.price, block.price);
    // By strong duality we pay what the rivals gain, less what their trades are worth to them.
    deal.cost_per_hour.push_back({order.kw, block.buys ? -block.price : block.price});
    deal.cost_per_hour.push_back({order.rent, block.kw});
    if (foresight) continue;
    const Step step =
        std::ranges::min(stairs, {}, [&](const Step& own) { return std::abs(own.price - block.price); });
    keep_off_edge(deal.kw, order.price_below, -1, step.low_kw, limit_kw, model);
    keep_off_edge(deal.kw, order.price_above, 1, step.high_kw, limit_kw, model);
  }
  if (!foresight) {
    model.add_row(
        {std::min(0.0, stairs.front().low_kw + edge_kw), std::max(0.0, stairs.back().high_kw - edge_kw)},
        deal.kw);
  }
  return deal;
}

std::vector<Deal> by_conditions(const Problem& problem, bool foresight, int period, Model& model) {
  std::vector<Deal> deals;
  for (const Scenario& scenario : problem.scenarios) {
    deals.push_back(deal_under((*scenario.market)[period], problem.trade_limit_kw, foresight, model));
    if (foresight || deals.size() == 1) continue;
    const int same = model.add_row({0, 0}, deals.front().kw);
    for (const solver::Term& term : deals.back().kw) model.add_term(same, {term.variable, -term.factor});
  }
  return deals;
}

}  // namespace

Trading trading_for(const Problem& problem, const Options& options) {
  const bool kkt = options.method == Method::kkt, foresight = options.foresight;
  for (int t = 0; kkt && !foresight && t < problem.grid().size(); ++t) {
    if (all_alike(problem.stairs_in(t))) continue;
    throw InputError({"--method"},
                     fmt::format("kkt cannot find one curve where the rivals differ by scenario, as at {}",
                                 to_text(problem.grid().local_time(t))),
                     "Use --method steps, or add --foresight");
  }
  return [&problem, kkt, foresight](int period, Model& model) {
    return (kkt ? by_conditions : by_steps)(problem, foresight, period, model);
  };
}

Trading at_frozen_prices(const Problem& problem, const Options& options, const Bid& bid) {
  return [&](int period, Model& model) {
    std::vector<Deal> deals;
    for (const std::size_t twin : twins_of(problem.stairs_in(period), options.foresight)) {
      deals.push_back(twin < deals.size() ? deals[twin]
                                          : deal_within(-problem.trade_limit_kw, problem.trade_limit_kw,
                                                        bid.outcomes[twin].trades[period].price, model));
    }
    return deals;
  };
}

Trading as_cleared(std::vector<Trade> trades) {
  return [trades = std::move(trades)](int period, Model& model) {
    const Trade& trade = trades[period];
    return std::vector{deal_within(trade.kw, trade.kw, trade.price, model)};
  };
}

}  // namespace flexor::bid
