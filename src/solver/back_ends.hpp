#pragma once

#include "solver/solver.hpp"

namespace flexor::solver {

// Each exists only where the build found its library.
const Solver& highs();
const Solver& cbc();

}  // namespace flexor::solver
