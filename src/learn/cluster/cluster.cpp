#include "learn/cluster/cluster.hpp"

#include <algorithm>

#include "learn/cluster/fuzzy.hpp"
#include "learn/cluster/kmeans.hpp"
#include "learn/cluster/medoids.hpp"

namespace flexor::learn {
namespace {

/// Empty for a method that is no linkage.
Dendrogram dendrogram_for(const Matrix& points, Method method) {
  switch (method) {
    case Method::ward:
      return agglomerate(points, Linkage::ward);
    case Method::single:
      return agglomerate(points, Linkage::single);
    case Method::complete:
      return agglomerate(points, Linkage::complete);
    case Method::average:
      return agglomerate(points, Linkage::average);
    default:
      return {};
  }
}

Partition divide(const Matrix& points, std::size_t k, const Dendrogram& dendrogram,
                 const ClusterOptions& options, const Progress& progress) {
  switch (options.method) {
    case Method::kmeans:
      return kmeans(points, k, options.seed, progress);
    case Method::pam:
      return pam(points, k, options.seed, progress);
    case Method::clara:
      return clara(points, k, options.seed, progress);
    case Method::fuzzy:
      return fuzzy_means(points, k, options.fuzziness.value_or(usual_fuzziness(points)), options.seed,
                         progress);
    default:
      return cut(points, dendrogram, k);
  }
}

/// A cluster for each row says nothing, unless there are only two.
std::size_t most_clusters(const Matrix& points, const ClusterOptions& options) {
  return distinct_rows(points,
                       std::clamp<std::size_t>(options.most_k, 1, std::max<std::size_t>(points.rows - 1, 2)));
}

void add_gaps(const Matrix& points, const ClusterOptions& options, const Progress& progress,
              std::vector<Candidate>& candidates) {
  const auto inertias = [&](const Matrix& some) {
    const Dendrogram dendrogram = dendrogram_for(some, options.method);
    std::vector<double> values;
    for (std::size_t k = 1, most = most_clusters(some, options); k <= most; ++k) {
      values.push_back(divide(some, k, dendrogram, options, progress).inertia);
    }
    return values;
  };
  const std::vector<Gap> found = gaps(points, inertias, options.seed, progress);
  for (Candidate& candidate : candidates) {
    if (candidate.k <= found.size()) candidate.gap = found[candidate.k - 1];
  }
}

std::size_t choose(const std::vector<Candidate>& candidates, Criterion criterion) {
  std::vector<double> distortions, scores;
  std::vector<Gap> found;
  for (const Candidate& candidate : candidates) {
    distortions.push_back(candidate.distortion);
    scores.push_back(candidate.k == 1 ? -2 : candidate.silhouette);
    if (candidate.gap) found.push_back(*candidate.gap);
  }
  if (criterion == Criterion::gap) return first_clear_gap(found);
  if (criterion == Criterion::silhouette) return index_of_most(scores);
  // Two values have no bend between them, but two clusters that leave no distortion are plainly right.
  if (distortions.back() <= 1e-12 * distortions.front() && distortions.size() == 2) return 1;
  return elbow(distortions);
}

}  // namespace

Clustering cluster(const Matrix& points, const ClusterOptions& options, const Progress& progress) {
  check_points(points, options.k.value_or(1));
  progress.show("Clustering", 0);
  Clustering result{.dendrogram = dendrogram_for(points, options.method)};
  const bool sweeps = !options.k || options.compare;
  std::vector<std::size_t> numbers = all_rows(sweeps ? most_clusters(points, options) : 0);
  for (std::size_t& k : numbers) ++k;
  if (options.k && *options.k > numbers.size()) numbers.push_back(*options.k);

  std::vector<Partition> partitions;
  std::vector<Labels> labellings;
  for (const std::size_t k : numbers) {
    if (k > 2 && k != options.k && progress.must_stop()) continue;
    progress.show("Clustering", static_cast<double>(partitions.size()) / static_cast<double>(numbers.size()));
    Partition& partition = partitions.emplace_back(divide(points, k, result.dendrogram, options, progress));
    result.candidates.push_back(
        {k, partition.medoids.empty() ? partition.inertia : partition.medoid_distance});
    labellings.push_back(std::move(partition.labels));
  }
  const std::vector<double> scores = silhouettes(points, labellings, options.seed);
  for (std::size_t at = 0; at < scores.size(); ++at) result.candidates[at].silhouette = scores[at];
  if (sweeps && options.criterion == Criterion::gap) add_gaps(points, options, progress, result.candidates);

  const std::size_t chosen =
      options.k ? std::ranges::find(result.candidates, *options.k, &Candidate::k) - result.candidates.begin()
                : choose(result.candidates, options.criterion);
  result.partition = std::move(partitions[chosen]);
  result.partition.labels = std::move(labellings[chosen]);
  result.k = result.candidates[chosen].k;
  result.silhouette = scores[chosen];
  result.stopped_early = progress.must_stop();
  return result;
}

}  // namespace flexor::learn
