#include "grid/cure/cure.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "grid/cure/planner.hpp"
#include "grid/cure/request.hpp"
#include "grid/cure/steps.hpp"

namespace flexor::grid {
namespace {

constexpr std::size_t most_rounds = 30;
/// A plan that leans on many limits at once breaks another by a hair in every round. After so many, or once
/// time runs short, it pays to keep further from them all.
constexpr std::size_t patient_rounds = 10;
constexpr double most_margin = 2e-3;

/// The best plan so far, with the rows as they were drawn at it.
struct Found {
  Trial trial;
  Rows rows;
  std::optional<double> gap;
  std::size_t rounds = 0;
  bool stopped = false;
};

/// Plan on the rows, run the full flow, draw the rows anew where that plan is, and repeat.
Found by_sensitivity(const Setting& setting, Trial least, const plan::Options& options,
                     const Progress& progress) {
  Rows rows(setting);
  bool promising = rows.learn_from(least);
  Found best{std::move(least), rows};
  Planner planner(options);
  double margin = least_margin;
  while (promising && best.rounds < most_rounds) {
    const std::string stage = fmt::format("Curing, round {}", ++best.rounds);
    const Progress turn{progress.share(0.4).seconds_left,
                        [&](std::string_view, double done) { progress.show(stage, done); }};
    Trial trial = try_plan(setting, planner.plan(rows, turn));
    if (best.rounds >= patient_rounds || planner.stopped()) {
      margin = std::min(3 * margin, most_margin);
      rows.keep_clear(margin);
    }
    promising = (rows.learn_from(trial) || planner.sketched()) && !progress.must_stop();
    // Of two plans that are as good, the later has the closer proof.
    if (is_better(best.trial, trial, setting.limits)) continue;
    // The gap of a plan that falls short is that of its shortfall, and says nothing of its cost.
    const std::optional<double> gap = trial.holds() ? std::optional(planner.gap()) : std::nullopt;
    best = {std::move(trial), rows, gap, best.rounds};
  }
  best.stopped = planner.stopped() || promising;
  return best;
}

Found by_steps(const Setting& setting, const Trial& least, const CureOptions& options,
               const Progress& progress) {
  const std::vector<Names::Index> members = options.method == Method::random
                                                ? members_at_random(setting, options.seed)
                                                : members_by_rate(setting, options.history, options.seed);
  std::size_t rounds = 0;
  Found found{call_in_steps(setting, least, members, options.seed, progress, rounds), Rows(setting)};
  found.rounds = rounds;
  // Only the request needs rows.
  found.rows.learn_from(least);
  found.rows.learn_from(found.trial);
  return found;
}

}  // namespace

Cure make_cure(const Setting& setting, const CureOptions& options, const Progress& progress) {
  Found found = options.method == Method::sensitivity
                    ? by_sensitivity(setting, least_plan(setting), options.planner, progress)
                    : by_steps(setting, least_plan(setting), options, progress);
  Request request = request_for(setting, found.rows, found.trial);
  const auto requirements = portfolio::requirements(setting.portfolio, request.asks);
  plan::Solution solution{.answers = std::move(found.trial.answers),
                          .lower_bound = -solver::infinity,
                          .stopped = found.stopped || progress.must_stop()};
  for (const portfolio::Requirement& row : requirements)
    solution.prices.push_back(request.prices[{row.zone, row.period, row.sign}]);
  return {std::move(request.asks), plan::audit(setting.portfolio, requirements, std::move(solution)),
          std::move(found.trial.study), found.rounds, found.gap};
}

}  // namespace flexor::grid
