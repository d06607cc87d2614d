#pragma once

#include <cstddef>
#include <cstdint>

#include "core/progress.hpp"
#include "learn/cluster/partition.hpp"

namespace flexor::learn {

/// 2 for up to 16 columns, and nearer to 1 for more, among which the centres would else run together.
double usual_fuzziness(const Matrix& points);

/// Fuzzy c-means from the centres of `kmeans`. `fuzziness` is above 1, and the nearer to 1, the sharper the
/// memberships. A point's label is its strongest one. Centres may run together, and one that is left without
/// points is dropped, so there can be fewer than `k` clusters.
Partition fuzzy_means(const Matrix& points, std::size_t k, double fuzziness = 2, std::uint64_t seed = 1,
                      const Progress& progress = {});

}  // namespace flexor::learn
