#pragma once

#include <span>

#include "plan/draft.hpp"
#include "plan/milp.hpp"
#include "plan/prices/groups.hpp"

namespace flexor::plan {

/// Solves one small model, exactly, over those of the candidates that are nearest to answering otherwise.
/// It stops at an objective of `good_enough`.
void polish(Draft& draft, const Quote& prices, std::span<const UnitIndex> candidates, double good_enough,
            const solver::Solver& solver, const Progress& progress);

}  // namespace flexor::plan
