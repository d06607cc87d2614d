#include "learn/cluster/linkage.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/disjoint_sets.hpp"
#include "learn/cluster/distances.hpp"

namespace flexor::learn {
namespace {

/// Neighbouring values of a sorted line.
struct Run {
  double size = 1;
  double mean = 0;
  double low = 0;
  double high = 0;
  std::size_t before = 0;
  std::size_t after = 0;
};

double height_between(const Run& left, const Run& right, Linkage linkage) {
  if (linkage == Linkage::single) return right.low - left.high;
  if (linkage == Linkage::complete) return right.high - left.low;
  const double apart = right.mean - left.mean;
  if (linkage == Linkage::average) return apart;
  return apart * std::sqrt(2 * left.size * right.size / (left.size + right.size));
}

/// On a line only neighbours merge, and a merge brings no others nearer. So any pair that is nearer than the
/// pairs on both sides of it may merge at once, and after sorting, one walk finds them all.
Dendrogram along_line(const std::vector<double>& values, Linkage linkage) {
  std::vector<std::pair<double, std::size_t>> sorted;
  sorted.reserve(values.size());
  for (const double value : values) sorted.emplace_back(value, sorted.size());
  std::sort(sorted.begin(), sorted.end());
  const std::size_t none = values.size();
  std::vector<Run> runs;
  runs.reserve(values.size());
  for (const auto& [value, row] : sorted) {
    runs.push_back({1, value, value, value, runs.empty() ? none : runs.size() - 1, runs.size() + 1});
  }
  const auto height_after = [&](std::size_t at) {
    if (runs[at].after == none) return std::numeric_limits<double>::infinity();
    return height_between(runs[at], runs[runs[at].after], linkage);
  };

  Dendrogram merges;
  merges.reserve(values.size());
  for (std::size_t at = 0; merges.size() + 1 < values.size();) {  // heights fall from the first run to `at`
    const std::size_t next = runs[at].after;
    if (next != none && height_after(next) < height_after(at)) {
      at = next;
      continue;
    }
    if (next != none) {
      merges.push_back({sorted[at].second, sorted[next].second, height_after(at)});
      Run& run = runs[at];
      run.size += runs[next].size;
      run.mean += (runs[next].mean - run.mean) * runs[next].size / run.size;
      run.high = runs[next].high;
      run.after = runs[next].after;
      if (run.after != none) runs[run.after].before = at;
    }
    for (int back = 0; back < 2 && runs[at].before != none; ++back) at = runs[at].before;
  }
  return merges;
}

/// A cluster that merges, as a third one sees it.
struct Part {
  double size = 0;
  double distance = 0;
};

/// Lance and Williams's update: the distance of a third cluster from two that merge at `height`.
double distance_after(Linkage linkage, Part one, Part other, double height, double size) {
  if (linkage == Linkage::single) return std::min(one.distance, other.distance);
  if (linkage == Linkage::complete) return std::max(one.distance, other.distance);
  if (linkage == Linkage::average)
    return (one.size * one.distance + other.size * other.distance) / (one.size + other.size);
  const double share = 1 / (one.size + other.size + size);
  return std::sqrt(std::max(0.0, (size + one.size) * share * one.distance * one.distance +
                                     (size + other.size) * share * other.distance * other.distance -
                                     size * share * height * height));
}

/// Follows nearest neighbours until two are each other's. Of equal ones it takes the one before in the chain,
/// and else the first.
Dendrogram along_chain(Distances distances, Linkage linkage) {
  Rows alive = all_rows(distances.size()), chain;
  std::vector<double> sizes(distances.size(), 1);
  Dendrogram merges;
  while (alive.size() > 1) {
    if (chain.empty()) chain.push_back(alive.front());
    const std::size_t tip = chain.back(), before = chain.size() > 1 ? chain[chain.size() - 2] : tip;
    std::size_t nearest = before;
    double height = before != tip ? distances(tip, before) : std::numeric_limits<double>::infinity();
    for (const std::size_t other : alive) {
      if (other != tip && distances(tip, other) < height) height = distances(tip, nearest = other);
    }
    if (nearest != before) {
      chain.push_back(nearest);
      continue;
    }
    chain.resize(chain.size() - 2);
    const std::size_t gone = std::min(tip, nearest), kept = std::max(tip, nearest);
    merges.push_back({gone, kept, height});
    alive.erase(std::ranges::lower_bound(alive, gone));
    for (const std::size_t other : alive) {
      if (other == kept) continue;
      distances(kept, other) = distance_after(linkage, {sizes[gone], distances(gone, other)},
                                              {sizes[kept], distances(kept, other)}, height, sizes[other]);
    }
    sizes[kept] += sizes[gone];
  }
  return merges;
}

}  // namespace

Dendrogram agglomerate(const Matrix& points, Linkage linkage) {
  if (points.columns > 1) check_size(points, most_linked_points, "a linkage of several columns");
  check_points(points, 1);
  Dendrogram merges =
      points.columns == 1 ? along_line(points.values, linkage) : along_chain(Distances(points), linkage);
  std::ranges::stable_sort(merges, {}, &Merge::height);
  return merges;
}

Labels labels_at(const Dendrogram& dendrogram, std::size_t k) {
  const std::size_t rows = dendrogram.size() + 1;
  DisjointSets sets(rows);
  for (std::size_t at = 0; at + k < rows; ++at)
    sets.join(static_cast<std::uint32_t>(dendrogram[at].one),
              static_cast<std::uint32_t>(dendrogram[at].other));
  Labels labels(rows);
  for (std::uint32_t row = 0, count = 0; row < rows; ++row)
    labels[row] = sets.first_of(row) == row ? count++ : labels[sets.first_of(row)];
  return labels;
}

Partition cut(const Matrix& points, const Dendrogram& dendrogram, std::size_t k) {
  check_points(points, k);
  return partition_of(points, labels_at(dendrogram, k), k);
}

}  // namespace flexor::learn
