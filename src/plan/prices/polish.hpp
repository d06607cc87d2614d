#pragma once

#include "core/progress.hpp"
#include "plan/prices/whole.hpp"

namespace flexor::plan {

/// Works on the units that are nearest to answering otherwise, until the objective is `good_enough`: first a
/// linear model of divisible ones, then small models with integers.
void polish(Whole& whole, const Market& market, double good_enough, const solver::Solver& solver,
            const Progress& progress);

}  // namespace flexor::plan
