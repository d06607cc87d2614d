#pragma once

#include "solver/solver.hpp"

namespace flexor::solver {

/// Plain branch and bound, with no cuts and no heuristics. With a few hundred integers in a large linear
/// model that is several times quicker than the solver's own search, to which it leaves the work unless that
/// is HiGHS. The relaxation is solved whatever `most_steps` is.
Solution branch_and_bound(const Solver& solver, const Model& model, const Options& options,
                          const Progress& progress = {});

}  // namespace flexor::solver
