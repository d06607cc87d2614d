#include "plan/prices/polish.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::plan {
namespace {

/// What a unit would lose at these prices by its nearest other answer. Below 0 where it has a better one.
double hesitation(const Draft& draft, UnitIndex unit, const Quote& prices) {
  const Problem& problem = draft.problem();
  std::vector<double> charges, scaled;
  problem.footprints[problem.units[unit].footprint].charges(prices, charges);
  double least = solver::infinity;
  Answer other;
  for (const double factor : {1.0, 0.9, 1.1, 0.7, 1.4, 2.0}) {
    scaled = charges;
    for (double& charge : scaled) charge *= factor;
    respond(problem, unit, scaled, problem.effort(), other);
    if (other.moves == draft.answer(unit).moves) continue;
    least = std::min(least, net_burden(problem, unit, other, charges) -
                                net_burden(problem, unit, draft.answer(unit), charges));
  }
  return least;
}

}  // namespace

void polish(Draft& draft, const Quote& prices, std::span<const UnitIndex> candidates, double good_enough,
            const solver::Solver& solver, const Progress& progress) {
  constexpr std::size_t most_units = 60;
  if (progress.must_stop()) return;
  std::vector<std::pair<double, UnitIndex>> ranked;
  for (const UnitIndex unit : candidates) ranked.emplace_back(hesitation(draft, unit, prices), unit);
  std::sort(ranked.begin(), ranked.end());
  ranked.resize(std::min(ranked.size(), most_units));
  std::vector<UnitIndex> units;
  units.reserve(ranked.size());
  for (const auto& [loss, unit] : ranked) units.push_back(unit);

  const Problem problem = draft.problem_of(units);
  Draft part(problem, draft.answers_of(units));
  const double others = draft.objective() - part.objective();
  solve_milp(part, {1e-3, good_enough - others, 0.05}, solver, progress);
  for (UnitIndex n = 0; n < units.size(); ++n) draft.replace(units[n], part.answer(n));
}

}  // namespace flexor::plan
