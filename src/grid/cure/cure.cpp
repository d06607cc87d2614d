#include "grid/cure/cure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "grid/cure/planner.hpp"
#include "grid/cure/request.hpp"
#include "grid/cure/steps.hpp"

namespace flexor::grid {
namespace {

constexpr std::size_t most_rounds = 20;

/// The best plan so far, with the rows and what the planner proved of them.
struct Found {
  Trial trial;
  Rows rows;
  double gap = 0;
};

/// Plan on the rows, run the full flow, draw the rows anew where that plan is, and repeat.
std::optional<Found> by_sensitivity(const Setting& setting, const plan::Options& options,
                                    const Progress& progress, std::size_t& rounds) {
  const Trial unplanned = no_plan(setting);
  Rows rows(setting);
  Planner planner(options);
  std::optional<Found> best;
  for (bool promising = rows.learn_from(unplanned); promising && rounds < most_rounds;) {
    const std::string stage = fmt::format("Curing, round {}", ++rounds);
    const Progress turn{progress.share(0.4).seconds_left,
                        [&](std::string_view, double done) { progress.show(stage, done); }};
    Trial trial = try_plan(setting, planner.plan(rows, turn));
    if (getenv("GD"))
      fmt::print("round {} rows {} cost {:.3f} gap {:.4f} viol {} sev {:.6f} t {:.2f}\n", rounds,
                 rows.all().size(), trial.cost, planner.gap(), trial.study.violations.size(),
                 trial.study.severity(setting.limits), -progress.seconds_left() + 1000);
    promising = (rows.learn_from(trial) || planner.sketched()) && !progress.must_stop();
    if (!best || is_better(trial, best->trial, setting.limits) ||
        (trial.holds() && trial.cost <= best->trial.cost + 1e-9))  // as cheap, and with a closer proof
      best.emplace(Found{std::move(trial), rows, planner.gap()});
  }
  if (best && !is_better(best->trial, unplanned, setting.limits)) best.reset();
  return best;
}

std::optional<Found> by_steps(const Setting& setting, const CureOptions& options, const Progress& progress,
                              std::size_t& rounds) {
  const std::vector<Names::Index> members = options.method == Method::random
                                                ? members_at_random(setting, options.seed)
                                                : members_by_rate(setting, options.history, options.seed);
  Trial trial = call_in_steps(setting, members, options.seed, progress, rounds);
  const Trial unplanned = no_plan(setting);
  if (!is_better(trial, unplanned, setting.limits)) return std::nullopt;
  // Only the request needs rows. All that is proven is that no plan is cheaper than asking for nothing.
  Rows rows(setting);
  rows.learn_from(unplanned);
  rows.learn_from(trial);
  const plan::Problem problem = plan::make_problem(setting.portfolio, {});
  const double gap = plan::gap_between(trial.cost, plan::Draft::unasked(problem).cost());
  return Found{std::move(trial), std::move(rows), gap};
}

}  // namespace

Cure make_cure(const Setting& setting, const CureOptions& options, const Progress& progress) {
  Cure cure{.plan = {.answers = std::vector<plan::Answer>(setting.portfolio.entries.size())}};
  std::optional<Found> found = setting.before.violations.empty() ? std::nullopt
                               : options.method == Method::sensitivity
                                   ? by_sensitivity(setting, options.planner, progress, cure.rounds)
                                   : by_steps(setting, options, progress, cure.rounds);
  if (!found) {
    cure.after = setting.before;
    cure.plan.stopped = progress.must_stop();
    return cure;
  }
  Request request = request_for(setting, found->rows, found->trial);
  const auto requirements = portfolio::requirements(setting.portfolio, request.asks);
  plan::Solution solution{
      std::move(found->trial.answers), -solver::infinity, {}, plan::Method::prices, progress.must_stop()};
  for (const portfolio::Requirement& row : requirements)
    solution.prices.push_back(request.prices[{row.zone, row.period, row.sign}]);
  cure.asks = std::move(request.asks);
  cure.plan = plan::audit(setting.portfolio, requirements, std::move(solution));
  // The proof is of the network's rows, which the request only sums up.
  cure.plan.gap = found->gap;
  cure.plan.lower_bound = cure.plan.objective - found->gap * std::abs(cure.plan.objective);
  cure.after = std::move(found->trial.study);
  return cure;
}

}  // namespace flexor::grid
