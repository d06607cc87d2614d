#pragma once

#include <vector>

#include "core/progress.hpp"
#include "plan/draft.hpp"
#include "plan/prices/search.hpp"
#include "solver/solver.hpp"

namespace flexor::plan {

struct Whole {
  Draft draft;
  /// The units whose answers may be other than their best at the market's prices.
  std::vector<UnitIndex> adjusted;
};

/// Turns the market's mix into one plan for each unit, which meets the rows as well as the mix does.
Whole make_whole(const Problem& problem, const Market& market, const solver::Solver& solver,
                 const Progress& progress);

}  // namespace flexor::plan
