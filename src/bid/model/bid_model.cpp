#include "bid/model/bid_model.hpp"

#include <fmt/core.h>

#include <cmath>

#include <stdexcept>

#include "core/text.hpp"

namespace flexor::bid {
namespace {

using namespace portfolio;

[[noreturn]] void fail_audit(const std::string& what) {
  throw std::runtime_error("the solver's bid does not pass its audit: " + what);
}

void check_connections(const Portfolio& portfolio, std::span<const Moves> plans) {
  for (const Site& site : portfolio.sites) {
    if (site.connection == nullptr) continue;
    std::vector<double> kw(portfolio.grid.size());
    for (const std::uint32_t entry : portfolio.entries_at(site)) add_changes(plans[entry], kw);
    for (int t = 0; t < portfolio.grid.size(); ++t) {
      if (std::abs(site.connection->room().nearest(t, kw[t]) - kw[t]) > 1e-4)
        fail_audit("a site is past the limit of its connection");
    }
  }
}

}  // namespace

BidModel::BidModel(const Problem& problem, const Options& options, const Trading& trading)
    : problem_(problem), options_(options), fleet_(problem, model_), accounts_(problem.scenarios.size()) {
  for (int t = 0; t < problem.grid().size(); ++t) {
    for (std::size_t scenario = 0; Deal & deal : trading(t, model_))
      add_balance(scenario++, t, std::move(deal));
  }
  // Rockafellar and Uryasev (2000): a threshold, and each scenario's cost beyond it.
  const int threshold = model_.add_variable({-solver::infinity});
  cvar_.push_back({threshold, 1});
  for (std::size_t scenario = 0; scenario < accounts_.size(); ++scenario) {
    const int beyond = model_.add_variable({});
    cvar_.push_back({beyond, problem.scenarios[scenario].probability / (1 - options.alpha)});
    Terms row = cost_in(scenario);
    row.insert(row.end(), {{threshold, -1}, {beyond, -1}});
    accounts_[scenario].tail_row = model_.add_row({.high = 0}, row);
  }
}

void BidModel::add_balance(std::size_t scenario, int period, Deal deal) {
  const Scenario& own = problem_.scenarios[scenario];
  const double hours = problem_.grid().hours();
  const int lacking = model_.add_variable({}), spare = model_.add_variable({});
  Terms row = deal.kw;
  row.insert(row.end(), {{lacking, 1}, {spare, -1}});
  add_to(row, fleet_.in(scenario).change_kw[period], -1);

  Account& account = accounts_[scenario];
  account.balance_rows.push_back(model_.add_row({own.use_kw[period], own.use_kw[period]}, row));
  has_steps_ = has_steps_ || !deal.past.empty();
  add_to(account.cost, deal.cost_per_hour, hours);
  add_to(account.cost, {{lacking, own.short_price[period]}, {spare, -own.surplus_price[period]}}, hours);
  add_to(account.miss_kw, {{lacking, 1}, {spare, 1}}, 1);
  account.deals.push_back(std::move(deal));
}

Terms BidModel::cost_in(std::size_t scenario) const {
  Terms cost = accounts_[scenario].cost;
  add_to(cost, fleet_.in(scenario).fuel, 1);
  add_to(cost, fleet_.in(scenario).payments, 1);
  return cost;
}

Goal BidModel::goal_of(const Terms& terms) const {
  Goal goal(model_.variables().size());
  for (const solver::Term& term : terms) goal[term.variable] += term.factor;
  return goal;
}

Goal BidModel::objective(double risk) const {
  Terms terms;
  for (std::size_t n = 0; n < accounts_.size(); ++n)
    add_to(terms, cost_in(n), (1 - risk) * problem_.scenarios[n].probability);
  add_to(terms, cvar_, risk);
  return goal_of(terms);
}

Goal BidModel::signals() const { return goal_of(fleet_.signals()); }

Goal BidModel::outlay() const {
  Terms terms;
  for (std::size_t n = 0; n < accounts_.size(); ++n) {
    add_to(terms, accounts_[n].cost, problem_.scenarios[n].probability);
    add_to(terms, fleet_.in(n).fuel, problem_.scenarios[n].probability);
  }
  return goal_of(terms);
}

Goal BidModel::effort() const {
  Terms terms;
  for (std::size_t n = 0; n < accounts_.size(); ++n) {
    add_to(terms, accounts_[n].miss_kw, 1);
    for (const Terms& period : fleet_.in(n).change_kw) {
      for (const solver::Term& term : period) terms.push_back({term.variable, std::abs(term.factor)});
    }
  }
  return goal_of(terms);
}

Outcome BidModel::outcome(std::size_t scenario, std::vector<Trade> trades,
                          std::span<const double> values) const {
  const Scenario& own = problem_.scenarios[scenario];
  const Portfolio& portfolio = *own.portfolio;
  Outcome outcome{std::move(trades), own.use_kw};
  for (std::size_t n = 0; const Entry& entry : portfolio.entries) {
    const Moves& moves = outcome.plans.emplace_back(
        entry.device->interpret(portfolio.grid, fleet_.in(scenario).parts[n++], values));
    const Verdict verdict = entry.device->check(portfolio.grid, moves);
    if (!verdict.kept())
      fail_audit(fmt::format("{} is {}", in_quotes(portfolio.device_ids[entry.id]), verdict.breach));
    (entry.kind == Kind::dispatchable ? outcome.costs.fuel : outcome.costs.payments) += verdict.cost;
    add_changes(moves, outcome.miss_kw);
  }
  check_connections(portfolio, outcome.plans);
  for (int t = 0; double& kw : outcome.miss_kw) {
    const Trade& trade = outcome.trades[t];
    kw = std::abs(kw - trade.kw) < tolerance_kw ? 0 : kw - trade.kw;
    outcome.costs.market += trade.price * trade.kw * portfolio.grid.hours();
    outcome.costs.imbalance +=
        (kw > 0 ? own.short_price[t] : own.surplus_price[t]) * kw * portfolio.grid.hours();
    ++t;
  }
  return outcome;
}

Bid BidModel::audited(std::span<const double> values) const {
  Bid bid{.commitment = fleet_.commitment(values), .notices = fleet_.notices(values)};
  for (const Notice& notice : bid.notices) bid.signals += notice.signals;
  std::vector<std::vector<Trade>> trades(accounts_.size());
  for (int t = 0; t < problem_.grid().size(); ++t) {
    const std::vector<Staircase> stairs = problem_.stairs_in(t);
    std::vector<double> kw(accounts_.size());
    for (std::size_t n = 0; n < kw.size(); ++n) kw[n] = value_of(accounts_[n].deals[t].kw, values);
    if (!options_.foresight) bid.curves.push_back(curve_through(stairs, kw));
    for (std::size_t n = 0; n < kw.size(); ++n) {
      trades[n].push_back(options_.foresight ? trade_of(stairs[n], kw[n])
                                             : clear(stairs[n], bid.curves.back()));
      if (std::abs(trades[n].back().kw - kw[n]) > 1e-3) fail_audit("its curve clears at another quantity");
    }
  }
  std::vector<double> costs, probabilities;
  for (std::size_t n = 0; n < accounts_.size(); ++n) {
    costs.push_back(bid.outcomes.emplace_back(outcome(n, std::move(trades[n]), values)).costs.total());
    probabilities.push_back(problem_.scenarios[n].probability);
    const double claimed = value_of(cost_in(n), values);
    if (costs.back() > claimed + 1e-3 + 1e-6 * std::abs(claimed))
      fail_audit(fmt::format("it costs {}, and not {}", costs.back(), claimed));
  }
  bid.cost = risk_of(costs, probabilities, options_.alpha);
  return bid;
}

}  // namespace flexor::bid
