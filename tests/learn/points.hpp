#pragma once

#include <algorithm>
#include <map>

#include "learn/cluster/partition.hpp"

namespace flexor::test {

inline learn::Matrix random_points(std::size_t rows, std::size_t columns, std::uint64_t seed) {
  Random random(seed);
  learn::Matrix points = learn::Matrix::zeros(rows, columns);
  for (double& value : points.values) value = random.between(0, 1);
  return points;
}

/// Row r is near corner r % count of a simplex, and each corner lies a little farther out than the last.
inline learn::Matrix blobs(std::size_t rows, std::size_t count, std::uint64_t seed) {
  Random random(seed);
  learn::Matrix points = learn::Matrix::zeros(rows, count);
  for (double& value : points.values) value = random.normal(0, 0.5);
  for (std::size_t row = 0; row < rows; ++row)
    points[row][row % count] += 20 + 2 * static_cast<double>(row % count);
  return points;
}

/// Numbered in order of appearance, so that equal partitions are equal.
inline learn::Labels by_appearance(learn::Labels labels) {
  std::map<std::uint32_t, std::uint32_t> names;
  for (std::uint32_t& label : labels) label = names.emplace(label, names.size()).first->second;
  return labels;
}

}  // namespace flexor::test
