#pragma once

#include <span>

#include "core/progress.hpp"
#include "plan/prices/split.hpp"

namespace flexor::plan {

/// Makes the plan whole. A linear model mixes the answers of some units; a few of those that cannot take a
/// mix are settled on their heaviest answer; the others answer the new prices; and so on until none is left.
/// Units that can take a mix then close the rows exactly.
void dive(Draft& draft, const Market& market, std::span<const Undecided> units, const solver::Solver& solver,
          const Progress& progress);

}  // namespace flexor::plan
