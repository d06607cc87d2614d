#pragma once

#include <span>
#include <vector>

#include "core/progress.hpp"
#include "plan/prices/groups.hpp"
#include "solver/solver.hpp"

namespace flexor::plan {

/// Any plan costs at least what the rows are worth at some prices, less the most that the units gain by them.
struct Proof {
  double bound = 0;

  /// A unit whose answer may not be its best, so that the bound allows for a better one.
  struct Doubt {
    UnitIndex unit = 0;
    Floor floor;
  };
  std::vector<Doubt> doubts;
};

Proof prove(const Problem& problem, std::span<const Group> groups, const Quote& quote);

/// A higher bound at the same quote: the units in most doubt get a model each, until it is `wanted`.
double tighten(const Problem& problem, const Quote& quote, Proof proof, double wanted,
               const solver::Solver& solver, const Progress& progress);

}  // namespace flexor::plan
