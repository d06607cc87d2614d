#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "core/progress.hpp"
#include "learn/cluster/criteria.hpp"
#include "learn/cluster/linkage.hpp"

namespace flexor::learn {

enum class Method { kmeans, pam, clara, fuzzy, ward, single, complete, average };
constexpr std::array<std::string_view, 8> method_names{"kmeans", "pam",    "clara",    "fuzzy",
                                                       "ward",   "single", "complete", "average"};

enum class Criterion { silhouette, elbow, gap };
constexpr std::array<std::string_view, 3> criterion_names{"silhouette", "elbow", "gap"};

struct ClusterOptions {
  Method method = Method::kmeans;
  /// Without it, the criterion chooses from 1 to `most_k`, or to the number of distinct points. The
  /// silhouette chooses 1 only where there is no other choice.
  std::optional<std::size_t> k;
  Criterion criterion = Criterion::silhouette;
  std::size_t most_k = 10;
  /// Judge the other numbers of clusters even though `k` is given.
  bool compare = false;
  /// `usual_fuzziness` unless it is given.
  std::optional<double> fuzziness;
  std::uint64_t seed = 1;
};

/// One number of clusters, judged.
struct Candidate {
  std::size_t k = 0;
  /// What the elbow is found in: the sum of distances to medoids, or for other methods the inertia.
  double distortion = 0;
  double silhouette = 0;
  /// Only where it is the criterion.
  std::optional<Gap> gap;
};

struct Clustering {
  Partition partition;
  /// The number that was given or chosen, and its silhouette.
  std::size_t k = 0;
  double silhouette = 0;
  /// By ascending k.
  std::vector<Candidate> candidates;
  /// Only from a linkage.
  Dendrogram dendrogram;
  bool stopped_early = false;
};

/// Clusters the rows by their Euclidean distances. Throws InputError for more clusters than distinct rows.
Clustering cluster(const Matrix& points, const ClusterOptions& options, const Progress& progress = {});

}  // namespace flexor::learn
