#pragma once

#include <cstddef>
#include <cstdint>

#include "core/progress.hpp"
#include "learn/cluster/partition.hpp"

namespace flexor::learn {

/// The best of ten k-means++ starts. Many points are tried through a weighted sample, and only its best
/// result is finished on them all. Throws InputError for more clusters than distinct points.
Partition kmeans(const Matrix& points, std::size_t k, std::uint64_t seed = 1, const Progress& progress = {});

}  // namespace flexor::learn
