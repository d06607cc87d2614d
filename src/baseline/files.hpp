#pragma once

// What baselines read beside meter readings. Faults go to `diagnostics`.

#include <set>

#include "baseline/weather.hpp"
#include "core/diagnostics.hpp"
#include "io/columns.hpp"
#include "io/read_options.hpp"
#include "io/source.hpp"

namespace flexor::baseline {

const io::TableSpec& holidays_spec();
std::set<LocalDay> read_holidays(const io::Source& source, const io::ReadOptions& options,
                                 Diagnostics& diagnostics);

/// A table over time with one column whose name speaks of temperature. Empty cells are gaps.
Weather read_weather(const io::Source& source, const TimeZone& zone, const io::ReadOptions& options,
                     Diagnostics& diagnostics);

}  // namespace flexor::baseline
