#pragma once

#include <filesystem>

#include "core/diagnostics.hpp"
#include "io/read_options.hpp"
#include "io/source.hpp"
#include "trust/rate.hpp"

namespace flexor::trust {

/// Rates that a model of `flexor train` predicts from a table with a row for each `site`. The event supplies
/// the columns day_type, day_part, weather and temperature_c. A site without a row gets the lowest rate.
/// Throws InputError, also for a model that has learned something other than a rate.
NewcomerRate predict_newcomers(const std::filesystem::path& model, const io::Source& members,
                               const Context& context, double temperature_c, const io::ReadOptions& options,
                               Diagnostics& diagnostics);

}  // namespace flexor::trust
