#pragma once

#include "plan/draft.hpp"
#include "solver/solver.hpp"

namespace flexor::plan {

/// The whole problem as one model, whose optimum is the least objective.
solver::Model whole_model(const Problem& problem);

struct MilpOptions {
  double gap = 0;
  /// An objective at which to stop, whatever the solver has proven by then.
  double good_enough = -solver::infinity;
  /// A limit on the search, of which 1 takes up to a minute. It counts steps, so it is the same in every run.
  double work = solver::infinity;
};

/// Improves the draft on one model, and gives the bound that the solver proved. Where the request cannot be
/// met, the gap hides the whole cost; so the shortfall is then held, and the cost brought within the gap too.
double solve_milp(Draft& draft, const MilpOptions& options, const solver::Solver& solver,
                  const Progress& progress);

/// Improves the draft as far as a linear model can: every whole choice in it stays as it is.
void trim(Draft& draft, const solver::Solver& solver, const Progress& progress);

}  // namespace flexor::plan
