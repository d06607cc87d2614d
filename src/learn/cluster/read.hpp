#pragma once

#include <filesystem>
#include <optional>
#include <span>

#include "learn/cluster/points.hpp"
#include "meter/options.hpp"

namespace flexor::learn {

/// Reads a table of features, or meter exports. Without a `subject`, files with times of day are readings:
/// those of one site give its days, and those of more give the sites. Throws InputError.
Points read_points(std::span<const std::filesystem::path> files, std::optional<Subject> subject,
                   const Roles& roles, const meter::Options& options, Diagnostics& diagnostics);

}  // namespace flexor::learn
