#pragma once

// Ways to judge a number of clusters.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/progress.hpp"
#include "learn/cluster/partition.hpp"

namespace flexor::learn {

/// Above this many points a silhouette is that of a sample of as many.
constexpr std::size_t most_silhouette_points = 5000;

/// The mean silhouette of each labelling. A point that is alone counts as 0, and so does a single cluster.
std::vector<double> silhouettes(const Matrix& points, std::span<const Labels> labellings,
                                std::uint64_t seed = 1);

/// The index of the value that lies farthest below the chord between the ends of a falling curve, whose
/// values are evenly spaced. 0 if none lies below.
std::size_t elbow(std::span<const double> curve);

/// Of the gap statistic (Tibshirani, Walther and Hastie, 2001).
struct Gap {
  double value = 0;
  double error = 0;
};

constexpr std::size_t most_gap_points = 1000;

/// The gap for 1, 2, ... clusters. `inertias` clusters some points for each of those numbers. It gets a
/// sample of at most `most_gap_points`, and as many spread evenly in the box along their principal axes.
std::vector<Gap> gaps(const Matrix& points, const std::function<std::vector<double>(const Matrix&)>& inertias,
                      std::uint64_t seed = 1, const Progress& progress = {});

/// The index of the first gap that the next one does not beat by more than its error.
std::size_t first_clear_gap(std::span<const Gap> gaps);

}  // namespace flexor::learn
