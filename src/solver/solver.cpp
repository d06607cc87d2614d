#include "solver/solver.hpp"

#include "solver/back_ends.hpp"

namespace flexor::solver {

Solution Solver::solve(const Model& model, const Options& options, const Progress& progress) const {
  if (model.variables().empty()) {  // which each library treats in a way of its own
    const bool holds = std::all_of(model.rows().begin(), model.rows().end(),
                                   [](const Limits& row) { return row.low <= 0 && row.high >= 0; });
    if (!holds) return {.status = Status::infeasible};
    return {Status::solved, {}, 0, 0, std::vector<double>(model.rows().size())};
  }
  if (progress.must_stop()) return {.status = Status::stopped};
  return run(model, options, progress);
}

std::span<const Solver* const> solvers() {
  static const std::vector<const Solver*> all{
#ifdef FLEXOR_HAS_HIGHS
      &highs(),
#endif
#ifdef FLEXOR_HAS_CBC
      &cbc(),
#endif
  };
  return all;
}

}  // namespace flexor::solver
