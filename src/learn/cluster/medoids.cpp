#include "learn/cluster/medoids.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/parallel.hpp"
#include "learn/cluster/distances.hpp"

namespace flexor::learn {
namespace {

constexpr double far = std::numeric_limits<double>::infinity();

struct Medoids {
  double cost = far;
  Rows rows;
};

/// Points in a random order, without those that lie on an earlier one.
Rows random_medoids(const Distances& distances, std::size_t k, Random& random) {
  Rows order = all_rows(distances.size()), medoids;
  random.shuffle(order);
  for (std::size_t at = 0; at < order.size() && medoids.size() < k; ++at) {
    const auto is_apart = [&](std::size_t medoid) { return distances(medoid, order[at]) > 0; };
    if (std::ranges::all_of(medoids, is_apart)) medoids.push_back(order[at]);
  }
  return medoids;
}

/// Each point's nearest medoid, with plain distances. `ceiling` stands in for a second that is not there.
double find_nearest(const Distances& distances, const Rows& medoids, double ceiling,
                    std::vector<Nearest>& nearest) {
  double cost = 0;
  for (std::size_t row = 0; row < distances.size(); ++row) {
    Nearest& own = nearest[row] = {0, ceiling, ceiling};
    for (std::uint32_t at = 0; at < medoids.size(); ++at) own.consider(at, distances(row, medoids[at]));
    cost += own.first;
  }
  return cost;
}

/// Makes each swap that pays as soon as it is found. One pass over the points prices a candidate against all
/// medoids at once.
Medoids swap_eagerly(const Distances& distances, Rows medoids, const Progress& progress) {
  const std::size_t count = distances.size();
  double ceiling = 0;
  for (std::size_t row = 0; row < count; ++row) ceiling = std::max(ceiling, 3 * distances(0, row));
  std::vector<Nearest> nearest(count);
  double cost = find_nearest(distances, medoids, ceiling, nearest);
  std::vector<double> losses(medoids.size());
  for (std::size_t candidate = 0, idle = 0; idle < count; candidate = (candidate + 1) % count, ++idle) {
    if (candidate % 256 == 0 && progress.must_stop()) break;
    if (nearest[candidate].first == 0) continue;
    std::ranges::fill(losses, 0);
    double gain = 0;
    for (std::size_t row = 0; row < count; ++row) {
      const Nearest& own = nearest[row];
      const double distance = distances(candidate, row);
      if (distance < own.first) {
        gain += own.first - distance;
      } else {
        losses[own.centre] += std::min(distance, own.second) - own.first;
      }
    }
    const auto least = std::ranges::min_element(losses);
    if (gain - *least <= 1e-12 * cost) continue;
    medoids[least - losses.begin()] = candidate;
    cost = find_nearest(distances, medoids, ceiling, nearest);
    idle = 0;
  }
  return {cost, std::move(medoids)};
}

/// The cheapest result of `attempt(random)`.
Rows best_of(std::size_t attempts, std::uint64_t seed, const Progress& progress, const auto& attempt) {
  std::vector<Medoids> tried(attempts);
  parallel_for(attempts, [&](std::size_t at) {
    Random random(seed * attempts + at);
    if (at == 0 || !progress.must_stop()) tried[at] = attempt(random);
  });
  return std::ranges::min_element(tried, {}, &Medoids::cost)->rows;
}

/// The sum of distances to the nearest of the medoids.
double assign(const Matrix& points, const Rows& medoids, Labels& labels) {
  const Matrix centres = rows_of(points, medoids);
  labels.resize(points.rows);
  double cost = 0;
  for (std::size_t row = 0; row < points.rows; ++row) {
    const Nearest nearest = nearest_centre(points[row], centres);
    labels[row] = nearest.centre;
    cost += std::sqrt(nearest.first);
  }
  return cost;
}

Partition partition_around(const Matrix& points, const Rows& medoids) {
  Labels labels, former;
  const double cost = assign(points, medoids, labels);
  Partition partition = partition_of(points, std::move(labels), medoids.size(), &former);
  for (const std::uint32_t label : former) partition.medoids.push_back(medoids[label]);
  partition.medoid_distance = cost;
  return partition;
}

/// A sample with at least `k` distinct points, which a plain one may lack.
Rows sample_for(const Matrix& points, std::size_t k, Random& random) {
  Rows rows = sample_rows(points.rows, 400 + 4 * k, random);
  std::size_t distinct = distinct_rows(rows_of(points, rows), k);
  for (std::size_t row = 0; distinct < k && row < points.rows; ++row) {
    const auto is_same = [&](std::size_t other) { return std::ranges::equal(points[row], points[other]); };
    if (std::ranges::any_of(rows, is_same)) continue;
    rows.push_back(row);
    ++distinct;
  }
  return rows;
}

}  // namespace

Partition pam(const Matrix& points, std::size_t k, std::uint64_t seed, const Progress& progress) {
  check_size(points, most_pam_points, "pam");
  check_points(points, k);
  const Distances distances(points);
  return partition_around(points, best_of(points.rows <= 2000 ? 6 : 2, seed, progress, [&](Random& random) {
                            return swap_eagerly(distances, random_medoids(distances, k, random), progress);
                          }));
}

Partition clara(const Matrix& points, std::size_t k, std::uint64_t seed, const Progress& progress) {
  check_points(points, k);
  return partition_around(points, best_of(10, seed, progress, [&](Random& random) {
                            const Rows sample = sample_for(points, k, random);
                            const Distances distances(rows_of(points, sample));
                            Rows medoids =
                                swap_eagerly(distances, random_medoids(distances, k, random), progress).rows;
                            for (std::size_t& row : medoids) row = sample[row];
                            Labels labels;
                            const double cost = assign(points, medoids, labels);
                            return Medoids{cost, std::move(medoids)};
                          }));
}

}  // namespace flexor::learn
