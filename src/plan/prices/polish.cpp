#include "plan/prices/polish.hpp"

#include <algorithm>
#include <cmath>

#include "plan/milp.hpp"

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

/// The candidates, from the nearest to answering otherwise.
std::vector<UnitIndex> by_hesitation(const Draft& draft, const Quote& prices,
                                     std::span<const UnitIndex> candidates) {
  std::vector<std::pair<double, UnitIndex>> ranked;
  for (const UnitIndex unit : candidates) ranked.emplace_back(hesitation(draft, unit, prices), unit);
  std::sort(ranked.begin(), ranked.end());
  std::vector<UnitIndex> units;
  units.reserve(ranked.size());
  for (const auto& [loss, unit] : ranked) units.push_back(unit);
  return units;
}

/// Lets `improve` work on the first of some units, as a problem of their own.
template <class Improve>
void improve_some(Draft& draft, std::span<const UnitIndex> units, std::size_t most, Improve improve) {
  units = units.first(std::min(most, units.size()));
  if (units.empty()) return;
  const Problem problem = draft.problem_of(units);
  Draft part(problem, draft.answers_of(units));
  improve(part);
  for (UnitIndex n = 0; n < units.size(); ++n) draft.replace(units[n], part.answer(n));
}

}  // namespace

void polish(Whole& whole, const Market& market, double good_enough, const solver::Solver& solver,
            const Progress& progress) {
  Draft& draft = whole.draft;
  const auto done = [&] { return draft.objective() <= good_enough || progress.must_stop(); };
  if (done()) return;
  progress.show("Closing the gap", 0);
  const std::vector<UnitIndex> units = by_hesitation(draft, market.prices, whole.adjusted);
  std::vector<UnitIndex> divisible = units;
  std::erase_if(divisible, [&](UnitIndex unit) { return !draft.problem().units[unit].device->divisible(); });
  improve_some(draft, divisible, 300, [&](Draft& part) { trim(part, solver, progress); });
  // One batch after another, for as long as each closes a good part of what is left.
  constexpr std::size_t batch = 60;
  for (std::size_t first = 0; first < std::min(units.size(), 5 * batch) && !done(); first += batch) {
    const double before = draft.objective();
    improve_some(draft, std::span(units).subspan(first), batch, [&](Draft& part) {
      const double others = draft.objective() - part.objective();
      solve_milp(part, {1e-3, good_enough - others, 0.05}, solver, progress);
    });
    if (before - draft.objective() < 0.2 * (before - good_enough)) break;
  }
}

}  // namespace flexor::plan
