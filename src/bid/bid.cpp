#include "bid/bid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "bid/model/bid_model.hpp"

namespace flexor::bid {
namespace {

using Values = std::vector<double>;

/// A negative cost may rise too.
double with_margin(double cost, double margin) { return cost + margin * std::abs(cost); }

class Search {
 public:
  Search(const Problem& problem, const Options& options)
      : problem_(problem),
        options_(options),
        model_(problem, options, trading_for(problem, options)),
        objective_(model_.objective(options.risk)),
        signals_(model_.signals()) {}

  Result run(const Progress& progress) {
    progress.show("Finding the best bid", 0);
    const Found first = best_within(model_.rows(), {}, options_.fatigue ? progress.share(0.5) : progress);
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
  Found lowest(const solver::Model& rows, const Goal& goal, std::span<const double> start,
               const Progress& progress) {
    Found found = minimise(rows, goal, start, *options_.solver, {.gap = options_.gap}, progress);
    if (found.values.empty()) throw std::runtime_error(options_.solver->version() + " found no bid");
    stopped_ = stopped_ || !found.proven;
    return found;
  }

  Values tidied(const solver::Model& rows, Values values) const {
    values = polished(rows, objective_, std::move(values), *options_.solver);
    model_.fleet().drop_idle_signals(values);
    return values;
  }

  Found best_within(const solver::Model& rows, std::span<const double> start, const Progress& progress) {
    Found found = lowest(rows, objective_, start, progress);
    found.values = tidied(rows, std::move(found.values));
    return found;
  }

  /// Of bids with this objective it takes one that moves little. CVaR alone says nothing of the cheaper
  /// scenarios, so there the mean decides first.
  Bid concluded(solver::Model rows, Values values, const Progress& progress) {
    cap(rows, objective_, value_of(objective_, values));
    if (options_.risk == 1) {
      const Goal mean = model_.objective(0);
      values = polished(rows, mean, lowest(rows, mean, values, progress.share(0.3)).values, *options_.solver);
      cap(rows, mean, value_of(mean, values));
    }
    values = polished(std::move(rows), model_.effort(), std::move(values), *options_.solver);
    model_.fleet().drop_idle_signals(values);
    return model_.audited(values);
  }

  Bid spare_members(const Values& best, const Progress& progress) {
    solver::Model within_margin = model_.rows();
    cap(within_margin, objective_, with_margin(value_of(objective_, best), *options_.fatigue));
    const Values fewest =
        tidied(model_.rows(), lowest(within_margin, signals_, best, progress.share(0.6)).values);

    progress.show("Finding the best bid with those signals", 0.6);
    solver::Model few = model_.rows();
    cap(few, signals_, std::round(value_of(signals_, fewest)));
    return concluded(few, best_within(few, fewest, progress).values, progress);
  }

  /// Its equations 45 and 46.
  Bid spare_as_the_paper(const Bid& bid, const Progress& progress) {
    const BidModel frozen(problem_, options_, at_frozen_prices(problem_, options_, bid));
    double outlay = 0;
    for (std::size_t n = 0; const Outcome& outcome : bid.outcomes)
      outlay += problem_.scenarios[n++].probability * (outcome.costs.total() - outcome.costs.payments);
    solver::Model within_margin = frozen.rows();
    cap(within_margin, frozen.outlay(), with_margin(outlay, *options_.fatigue + 1e-7));
    const Values fewest = lowest(within_margin, frozen.signals(), {}, progress.share(0.6)).values;

    progress.show("Finding the best bid with that plan", 0.6);
    solver::Model planned = model_.rows();
    model_.fleet().hold(frozen.fleet().commitment(fewest), true, planned);
    return concluded(planned, best_within(planned, {}, progress).values, progress);
  }

  const Problem& problem_;
  const Options& options_;
  BidModel model_;
  Goal objective_;
  Goal signals_;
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
  return Search(problem, options).run(progress);
}

}  // namespace flexor::bid
