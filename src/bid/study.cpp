#include "bid/study.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "bid/model/search.hpp"
#include "core/parallel.hpp"

namespace flexor::bid {
namespace {

/// Searches that start from a known bid, and are bounded by work so that every run gives the same.
class Explorer {
 public:
  Explorer(const Problem& problem, const Options& options, const Progress& progress)
      : options_(options), progress_(progress), model_(problem, options, trading_for(problem, options)) {}

  std::vector<Alternative> frontier(const Result& result) const {
    std::vector<double> risks{0, 0.25, 0.5, 0.75, 0.99}, values;
    std::vector<Alternative> found{alternative(result.best, options_.risk, result.lower_bound)}, line;
    for (const double risk : risks) {
      if (risk == options_.risk) continue;
      if (const auto own = search(risk, std::nullopt, values)) found.push_back(*own);
    }
    // What one search found may serve another's risk better.
    for (const Alternative& own : found) {
      line.push_back(std::ranges::min(
          found, {}, [&](const Alternative& other) { return other.cost.objective(own.risk); }));
      line.back().risk = own.risk;
      line.back().lower_bound = own.lower_bound;
    }
    std::ranges::sort(line, {}, &Alternative::risk);
    return line;
  }

  std::vector<Alternative> fatigue(const Result& result) const {
    const double risk = options_.risk;
    std::vector<Alternative> found{alternative(result.best, risk, result.lower_bound),
                                   alternative(result.bid, risk, result.lower_bound)};
    std::vector<double> values;
    // The bid's own number too, since the bound of stage 1 says little of it.
    std::set<int> limits{result.bid.signals};
    for (const double share : {0.0, 0.125, 0.25, 0.5, 0.75})
      limits.insert(static_cast<int>(share * result.best.signals));
    for (const int most : limits) {
      if (most >= result.best.signals) break;
      if (const auto own = search(risk, most, values)) found.push_back(*own);
    }
    // A bound holds for fewer signals as well.
    for (Alternative& own : found) {
      for (const Alternative& other : found) {
        if (other.signals >= own.signals) own.lower_bound = std::max(own.lower_bound, other.lower_bound);
      }
    }
    std::ranges::stable_sort(
        found, {}, [&](const Alternative& own) { return std::pair(own.signals, own.cost.objective(risk)); });
    std::vector<Alternative> line;
    for (const Alternative& own : found) {
      if (line.empty() || own.cost.objective(risk) < line.back().cost.objective(risk) - 1e-6)
        line.push_back(own);
    }
    std::ranges::reverse(line);
    return line;
  }

 private:
  static Alternative alternative(const Bid& bid, double risk, double lower_bound) {
    return {risk, bid.signals, bid.cost, lower_bound};
  }

  std::optional<Alternative> search(double risk, std::optional<int> most_signals,
                                    std::vector<double>& values) const {
    if (progress_.must_stop()) return std::nullopt;
    solver::Model rows = model_.rows();
    if (most_signals) cap(rows, model_.signals(), *most_signals);
    Found found =
        Search{model_, options_, effort}.best_objective(rows, std::min(risk, 1 - 1e-6), values, progress_);
    if (found.values.empty()) return std::nullopt;
    values = std::move(found.values);
    return alternative(model_.audited(values), risk, found.bound);
  }

  static constexpr double effort = 0.08;

  const Options& options_;
  const Progress& progress_;
  BidModel model_;
};

/// The mean of a value over the scenarios, for each period, as a bid at any price.
std::vector<Curve> flat_curves(const Problem& problem, const auto& kw_in) {
  std::vector<Curve> curves;
  for (int t = 0; t < problem.grid().size(); ++t) {
    double kw = 0;
    for (std::size_t n = 0; n < problem.scenarios.size(); ++n)
      kw += problem.scenarios[n].probability * kw_in(n, t);
    curves.push_back({{0, std::clamp(kw, -problem.trade_limit_kw, problem.trade_limit_kw)}});
  }
  return curves;
}

Backtest backtest_of(const Outlook& outlook, Options options, const Bid& bid, const Progress& progress) {
  options.gap = 1e-3;  // of one day, where its devices have whole choices left
  const Problem& problem = outlook.problem;
  const auto traded =
      flat_curves(problem, [&](std::size_t n, int t) { return bid.outcomes[n].trades[t].kw; });
  const auto used =
      flat_curves(problem, [&](std::size_t n, int t) { return problem.scenarios[n].use_kw[t]; });
  const bool is_flat = std::ranges::all_of(bid.curves, [](const Curve& curve) { return curve.size() == 1; });
  std::vector<std::optional<std::array<double, 3>>> costs(outlook.unseen.size());
  parallel_for(costs.size(), [&](std::size_t n) {
    if (progress.must_stop()) return;
    try {
      const Scenario day = outlook.scenario_of(outlook.unseen[n]);
      const double own = outcome_on(day, bid.curves, bid.commitment, options).costs.total();
      costs[n] = {own, is_flat ? own : outcome_on(day, traded, bid.commitment, options).costs.total(),
                  outcome_on(day, used, {}, options).costs.total()};
    } catch (const InputError&) {
      costs[n].reset();  // a day that the portfolio's own contracts rule out
    }
  });
  Backtest backtest;
  for (std::size_t n = 0; n < costs.size(); ++n) {
    if (!costs[n]) continue;
    backtest.days.push_back(outlook.unseen[n].name);
    for (std::size_t strategy = 0; const double cost : *costs[n]) backtest.costs[strategy++].push_back(cost);
  }
  const std::vector equal(backtest.days.size(), 1 / static_cast<double>(backtest.days.size()));
  for (std::size_t n = 0; n < backtest.costs.size(); ++n)
    backtest.risks[n] = risk_of(backtest.costs[n], equal, options.alpha);
  return backtest;
}

}  // namespace

Outcome outcome_on(const Scenario& day, std::span<const Curve> curves, const Commitment& commitment,
                   const Options& options) {
  Problem problem{0, {day}};
  problem.scenarios.front().probability = 1;
  std::vector<Trade> trades;
  for (std::size_t t = 0; t < curves.size(); ++t) trades.push_back(clear(day.stairs[t], curves[t]));
  const BidModel model(problem, options, as_cleared(trades));
  solver::Model rows = model.rows();
  model.fleet().hold(commitment, false, rows);
  const Goal cost = model.objective(0);
  const Search search{model, options, 0.1};
  Found found = search.lowest(rows, cost, {}, {});
  if (found.values.empty()) {
    // The commitment breaks a connection's limit on this day, so it is given up.
    if (!commitment.empty()) return outcome_on(day, curves, {}, options);
    throw InputError({day.name}, "the devices cannot keep their contracts on this day", "Check its series");
  }
  if (rows.has_integers()) found.values = search.polished(rows, cost, std::move(found.values));
  return model.outcome(0, std::move(trades), found.values);
}

Study study_of(const Outlook& outlook, const Options& options, const Result& result,
               const Progress& progress) {
  Study study;
  progress.show("Backtesting", 0);
  Options by_steps = options;
  by_steps.method = Method::steps;
  if (!options.foresight && !outlook.unseen.empty())
    study.backtest = backtest_of(outlook, by_steps, result.bid, progress.share(0.5));
  progress.show("Trying other risks and numbers of signals", 0.3);
  const Explorer explorer(outlook.problem, by_steps, progress);
  parallel_for(2, [&](std::size_t part) {
    if (part == 0 && outlook.problem.scenarios.size() > 1) study.frontier = explorer.frontier(result);
    if (part == 1 && result.best.signals > 0) study.fatigue = explorer.fatigue(result);
  });

  return study;
}

}  // namespace flexor::bid
