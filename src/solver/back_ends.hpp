#pragma once

#include "solver/solver.hpp"

namespace flexor::solver {

// Each exists only where the build found its library.
const Solver& highs();
const Solver& cbc();

bool load_into_highs(void* highs, const Model& model);

}  // namespace flexor::solver
