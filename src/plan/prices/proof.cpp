#include "plan/prices/proof.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"

namespace flexor::plan {
namespace {

double size_of(const Proof::Doubt& doubt) { return doubt.floor.answered - doubt.floor.proven; }

/// That of a unit's model without its integers.
double linear_floor(const Problem& problem, UnitIndex index, const Quote& quote,
                    const solver::Solver& solver) {
  const Unit& unit = problem.units[index];
  std::vector<double> charges;
  problem.footprints[unit.footprint].charges(quote, charges);
  portfolio::Incentives incentives;
  for (const double charge : charges) {
    incentives.lower.push_back(unit.weight * charge > 0);
    incentives.higher.push_back(unit.weight * charge < 0);
  }
  solver::Model model;
  for (const auto& lever : unit.device->formulate(*problem.grid, incentives, {}, model).levers)
    model.variable(lever.variable).cost += unit.weight * charges[lever.period] * lever.change_kw;
  model.relax();
  return solver.solve(model).bound;
}

}  // namespace

Proof prove(const Problem& problem, std::span<const Group> groups, const Quote& quote) {
  std::vector<Proof> parts(groups.size());
  parallel_for(groups.size(), [&](std::size_t n) {
    std::vector<double> charges;
    problem.footprints[groups[n].footprint].charges(quote, charges);
    for (const UnitIndex unit : groups[n].members) {
      const Floor floor = floor_of(problem, unit, charges);
      parts[n].bound += floor.proven;
      if (floor.proven < floor.answered - 1e-9) parts[n].doubts.push_back({unit, floor});
    }
  });
  Proof proof{std::inner_product(quote.begin(), quote.end(), problem.needed_kw.begin(), 0.0)};
  for (const Proof& part : parts) {
    proof.bound += part.bound;
    proof.doubts.insert(proof.doubts.end(), part.doubts.begin(), part.doubts.end());
  }
  return proof;
}

double tighten(const Problem& problem, const Quote& quote, Proof proof, double wanted,
               const solver::Solver& solver, const Progress& progress) {
  constexpr std::size_t batch = 64;
  std::ranges::stable_sort(proof.doubts, std::greater(), size_of);
  double doubted = 0;
  for (const Proof::Doubt& doubt : proof.doubts) doubted += size_of(doubt);
  // It ends where all that is left in doubt could hardly narrow the gap.
  for (std::span<const Proof::Doubt> left = proof.doubts; !left.empty() && proof.bound < wanted &&
                                                          doubted > 0.1 * (wanted - proof.bound) &&
                                                          !progress.must_stop();) {
    progress.show("Tightening the bound",
                  1 - static_cast<double>(left.size()) / static_cast<double>(proof.doubts.size()));
    std::vector<double> gains(std::min(batch, left.size()));
    parallel_for(gains.size(), [&](std::size_t n) {
      gains[n] = std::clamp(linear_floor(problem, left[n].unit, quote, solver) - left[n].floor.proven, 0.0,
                            size_of(left[n]));
    });
    double gained = 0, hoped = 0;
    for (std::size_t n = 0; n < gains.size(); ++n) {
      gained += gains[n];
      hoped += size_of(left[n]);
    }
    proof.bound += gained;
    doubted -= hoped;
    if (gained < 0.05 * hoped) break;
    left = left.subspan(gains.size());
  }
  return proof.bound;
}

}  // namespace flexor::plan
