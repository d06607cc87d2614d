#pragma once

#include <cstddef>
#include <vector>

#include "learn/cluster/partition.hpp"

namespace flexor::learn {

enum class Linkage { ward, single, complete, average };

/// With more than one column. Values on a line have no limit.
constexpr std::size_t most_linked_points = 20'000;

/// Joins the clusters that hold these two points.
struct Merge {
  std::size_t one = 0;
  std::size_t other = 0;
  /// Their distance. Ward's is the root of twice the rise in inertia.
  double height = 0;
};

/// All merges, the lowest first.
using Dendrogram = std::vector<Merge>;

/// O(n log n) for one column, and O(n²) for more. Throws InputError for too many points.
Dendrogram agglomerate(const Matrix& points, Linkage linkage);

/// The `k` clusters that are there before the last `k - 1` merges, numbered in no set order.
Labels labels_at(const Dendrogram& dendrogram, std::size_t k);
/// The same as a partition. Throws InputError for more clusters than distinct points.
Partition cut(const Matrix& points, const Dendrogram& dendrogram, std::size_t k);

}  // namespace flexor::learn
