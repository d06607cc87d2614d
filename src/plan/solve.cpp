#include "plan/solve.hpp"

#include <algorithm>
#include <cmath>

#include "plan/bundle.hpp"
#include "plan/milp.hpp"
#include "plan/prices/polish.hpp"
#include "plan/prices/whole.hpp"

namespace flexor::plan {
namespace {

// Sizes up to which `auto` turns to one model, in units times periods.
constexpr std::size_t day = 96;
constexpr std::size_t always_one_model = 60 * day;
constexpr std::size_t one_model_if_gap = 1200 * day;

/// The highest objective that is within the gap of a bound.
double within(double gap, double lower_bound) { return lower_bound / (lower_bound > 0 ? 1 - gap : 1 + gap); }

Solution by_one_model(const Problem& problem, const Market& market, const Options& options,
                      const Progress& progress) {
  Draft draft = Draft::unasked(problem);
  const double proven = solve_milp(draft, {options.gap}, *options.solver, progress);
  const bool stopped = progress.must_stop();
  if (stopped) {  // perhaps before it had any plan worth the name
    Whole whole = make_whole(problem, market, *options.solver, progress);
    if (whole.draft.objective() < draft.objective()) draft = std::move(whole.draft);
  }
  // It stands on its own bound, so that the two methods check each other.
  return {std::move(draft).release(), stopped ? std::max(proven, market.lower_bound) : proven, market.prices,
          Method::milp, stopped};
}

Solution by_prices(const Problem& problem, const Market& market, const Options& options,
                   const Progress& progress) {
  const auto fits = [&](std::size_t size) {
    return options.method == Method::automatic &&
           (problem.units.size() - problem.brief_units) * problem.grid->size() <= size;
  };
  Whole whole = make_whole(problem, market, *options.solver, progress);
  Draft& draft = whole.draft;
  const double wanted = draft.objective() - options.gap * std::abs(draft.objective());
  const double bound =
      market.lower_bound >= wanted
          ? market.lower_bound
          : std::max(market.lower_bound, tighten(problem, market.prices, market.proof, wanted,
                                                 *options.solver, progress.share(0.5)));
  const auto gap_remains = [&] { return gap_between(draft.objective(), bound) > options.gap; };
  const double good_enough = within(options.gap, bound);
  if (gap_remains() && !fits(always_one_model)) polish(whole, market, good_enough, *options.solver, progress);

  Solution solution{.lower_bound = bound, .prices = market.prices};
  if (fits(always_one_model) || (fits(one_model_if_gap) && gap_remains())) {
    // With no gap left, a short search may still find the exact optimum of a small problem.
    const MilpOptions limits = gap_remains() ? MilpOptions{options.gap, good_enough, 0.5}
                                             : MilpOptions{.gap = options.gap, .work = 0.02};
    solution.lower_bound = std::max(bound, solve_milp(draft, limits, *options.solver, progress));
    solution.method = Method::milp;
  }
  solution.stopped = market.stopped || progress.must_stop();
  solution.answers = std::move(draft).release();
  return solution;
}

/// The gap is a share of the objective with `others_cost` added.
Solution solve_part(const Problem& problem, double others_cost, Options options, const Progress& progress) {
  // Every method searches for prices, since a model with integers has none to report.
  // Most of the gap and nearly half of the time are left for making the plan whole.
  const Market market =
      search_prices(problem, std::max(1e-6, options.gap / 10), options.guess, progress.share(0.55));
  const double whole = std::abs(market.lower_bound + others_cost);
  if (whole < std::abs(market.lower_bound)) options.gap *= whole / std::abs(market.lower_bound);
  return (options.method == Method::milp ? by_one_model : by_prices)(problem, market, options, progress);
}

Solution solve_bundled(const Problem& problem, const Options& options, const Progress& progress) {
  // A request to one street of a large portfolio is a small problem. The other units do as they like.
  std::vector<Answer> answers(problem.units.size());
  std::vector<UnitIndex> concerned;
  Problem part{problem.grid, problem.needed_kw,  problem.shortfall_price, problem.footprints,
               {},           problem.brief_units};
  const std::vector<double> free(problem.grid->size());
  double others_bound = 0;
  for (UnitIndex unit = 0; unit < problem.units.size(); ++unit) {
    if (!problem.footprints[problem.units[unit].footprint].links().empty()) {
      concerned.push_back(unit);
      part.units.push_back(problem.units[unit]);
      continue;
    }
    respond(problem, unit, free, 0, answers[unit]);
    others_bound += problem.units[unit].device->lower_bound(*problem.grid, {free}, answers[unit].cost);
    if (answers[unit].moves.empty()) continue;
    Answer calmer;
    respond(problem, unit, free, problem.effort(), calmer);
    if (calmer.cost <= answers[unit].cost + 1e-12) answers[unit] = std::move(calmer);
  }

  Solution solution = solve_part(part, others_bound, options, progress);
  for (std::size_t n = 0; const UnitIndex unit : concerned) answers[unit] = std::move(solution.answers[n++]);
  solution.answers = std::move(answers);
  solution.lower_bound += others_bound;
  return solution;
}

}  // namespace

double gap_between(double objective, double lower_bound) {
  const double difference = objective - lower_bound;
  return difference <= 1e-9 ? 0 : difference / std::max(std::abs(objective), 1e-9);
}

Solution solve(const Problem& problem, const Options& options, const Progress& progress) {
  const Bundled bundled(problem);
  Solution solution = solve_bundled(bundled.problem(), options, progress);
  solution.answers = bundled.apart(std::move(solution.answers));
  return solution;
}

}  // namespace flexor::plan
