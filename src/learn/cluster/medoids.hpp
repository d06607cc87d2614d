#pragma once

#include <cstddef>
#include <cstdint>

#include "core/progress.hpp"
#include "learn/cluster/partition.hpp"

namespace flexor::learn {

constexpr std::size_t most_pam_points = 10'000;

/// k-medoids by FasterPAM (Schubert and Rousseeuw, 2021), the best of several starts: no swap of a medoid for
/// another point lowers the sum of distances. Throws InputError for too many points or clusters.
Partition pam(const Matrix& points, std::size_t k, std::uint64_t seed = 1, const Progress& progress = {});

/// k-medoids for any number of points: `pam` on samples, each judged on all the points.
Partition clara(const Matrix& points, std::size_t k, std::uint64_t seed = 1, const Progress& progress = {});

}  // namespace flexor::learn
