#include "bid/bid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "bid/model/search.hpp"

namespace flexor::bid {
namespace {

/// A negative cost may rise too.
double with_margin(double cost, double margin) { return cost + margin * std::abs(cost); }

class Stager {
 public:
  Stager(const Problem& problem, const Options& options)
      : options_(options),
        model_(problem, options, trading_for(problem, options)),
        search_{model_, options, options.thorough || options.method == Method::kkt ? solver::infinity : 1},
        objective_(model_.objective(options.risk)) {}

  Result run(const Progress& progress) {
    progress.show("Finding the best bid", 0);
    const Found first = noted(search_.best_objective(model_.rows(), options_.risk, {},
                                                     options_.fatigue ? progress.share(0.4) : progress));
    Result result{.best = concluded(model_.rows(), first.values, progress), .lower_bound = first.bound};
    result.bid = result.best;
    if (options_.fatigue && result.best.signals > 0) {
      progress.show("Saving signals", 0.3);
      result.bid = options_.stages == Stages::whole ? spare_members(first.values, progress)
                                                    : spare_as_the_paper(result.best, progress);
    }
    // Within the gap, a later stage may beat the first.
    if (result.bid.cost.objective(options_.risk) < result.best.cost.objective(options_.risk) - 1e-6)
      result.best = result.bid;
    result.stopped = stopped_;
    return result;
  }

 private:
  Found noted(Found found) {
    if (found.values.empty()) throw std::runtime_error(options_.solver->version() + " found no bid");
    stopped_ = stopped_ || !found.proven;
    return found;
  }

  /// Of bids with this objective it takes one that moves little. CVaR alone says nothing of the cheaper
  /// scenarios, so there the mean decides first.
  Bid concluded(solver::Model rows, Values values, const Progress& progress) const {
    cap(rows, objective_, value_of(objective_, values));
    if (options_.risk == 1) {
      const Goal mean = model_.objective(0);
      values = search_.polished(
          rows, mean, Search{model_, options_, 0.1}.lowest(rows, mean, values, progress.share(0.2)).values);
      cap(rows, mean, value_of(mean, values));
    }
    values = search_.polished(std::move(rows), model_.effort(), std::move(values));
    model_.fleet().drop_idle_signals(values);
    return model_.audited(values);
  }

  Bid spare_members(const Values& best, const Progress& progress) {
    const double most = with_margin(value_of(objective_, best), *options_.fatigue);
    const Values values = noted(search_.fewest_signals(most, best, progress)).values;
    solver::Model rows = model_.rows();
    model_.fleet().hold(model_.fleet().commitment(values), true, rows);
    return concluded(std::move(rows), values, progress);
  }

  /// Its equations 45 and 46.
  Bid spare_as_the_paper(const Bid& best, const Progress& progress) {
    const Problem& problem = model_.problem();
    const BidModel frozen(problem, options_, at_frozen_prices(problem, options_, best));
    double outlay = 0;
    for (std::size_t n = 0; const Outcome& outcome : best.outcomes)
      outlay += problem.scenarios[n++].probability * (outcome.costs.total() - outcome.costs.payments);
    solver::Model within_margin = frozen.rows();
    cap(within_margin, frozen.outlay(), with_margin(outlay, *options_.fatigue + 1e-7));
    const Search search{frozen, options_, search_.effort};
    const Values fewest =
        noted(search.lowest(within_margin, frozen.signals(), {}, progress.share(0.6))).values;

    progress.show("Finding the best bid with that plan", 0.6);
    solver::Model planned = model_.rows();
    model_.fleet().hold(frozen.fleet().commitment(fewest), true, planned);
    return concluded(planned, noted(search_.best_objective(planned, options_.risk, {}, progress)).values,
                     progress);
  }

  const Options& options_;
  BidModel model_;
  Search search_;
  Goal objective_;
  bool stopped_ = false;
};

}  // namespace

Risk risk_of(std::span<const double> costs, std::span<const double> probabilities, double alpha) {
  std::vector<std::size_t> order(costs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t n) { return costs[n]; });
  Risk risk;
  double tail = 1 - alpha;
  for (const std::size_t n : order) {
    const double taken = std::min(tail, probabilities[n]);
    tail -= taken;
    risk.mean += probabilities[n] * costs[n];
    risk.cvar += taken * costs[n] / (1 - alpha);
  }
  return risk;
}

Result find_bid(const Problem& problem, const Options& options, const Progress& progress) {
  return Stager(problem, options).run(progress);
}

}  // namespace flexor::bid
