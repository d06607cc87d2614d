#pragma once

#include "schedule/home.hpp"

namespace flexor::schedule {

/// Improves a schedule on one linear model of the home. `sound` says that it keeps all limits and aims.
/// Those that it does not keep are brought as near as can be, even when told to stop.
HomeSchedule improve_on_model(const Home& home, HomeSchedule start, bool sound, const plan::Options& options,
                              Search search, const Progress& progress);

}  // namespace flexor::schedule
