#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "learn/matrix.hpp"

namespace flexor::learn {

using Labels = std::vector<std::uint32_t>;

/// Points in clusters. None is empty, and they are numbered from 0 by the ascending sum of their centre's
/// values, and then by the values in turn, so that a label means the same in every run.
struct Partition {
  Labels labels;
  std::vector<std::size_t> sizes;
  /// The mean of each cluster.
  Matrix centres;
  /// The sum of squared distances to the centres.
  double inertia = 0;

  /// Only from `pam` and `clara`: the row that stands for each cluster, and the sum of distances to them.
  Rows medoids;
  double medoid_distance = 0;
  /// Only from `fuzzy_means`: how far each point belongs to each cluster. A row adds up to 1.
  Matrix memberships;

  std::size_t size() const { return sizes.size(); }
};

/// From labels below `count`, which it numbers anew. `former` gets the old label of each cluster.
Partition partition_of(const Matrix& points, Labels labels, std::size_t count, Labels* former = nullptr);

/// The mean of the points of each label; zeros for a label that none has.
Matrix cluster_means(const Matrix& points, const Labels& labels, std::size_t count);

/// The nearest of some centres, with squared distances to it and to the next.
struct Nearest {
  std::uint32_t centre = 0;
  double first = 0;
  double second = 0;

  void consider(std::uint32_t other, double distance) {
    second = std::min(second, std::max(first, distance));
    centre = distance < first ? other : centre;
    first = std::min(first, distance);
  }
};
Nearest nearest_centre(std::span<const double> point, const Matrix& centres);

/// Throws InputError unless the points are finite and make `k` clusters.
void check_points(const Matrix& points, std::size_t k);
/// Throws InputError where a method that keeps all distances has more than `most` points.
void check_size(const Matrix& points, std::size_t most, std::string_view method);

}  // namespace flexor::learn
