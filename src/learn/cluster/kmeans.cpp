#include "learn/cluster/kmeans.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/parallel.hpp"

namespace flexor::learn {
namespace {

constexpr std::size_t starts = 10;
constexpr std::size_t piece = 2048;
constexpr int most_rounds = 300;
constexpr double far = std::numeric_limits<double>::infinity();

using Weights = std::vector<double>;

/// An index, as likely as its step in the running sums.
std::size_t draw(const std::vector<double>& sums, Random& random) {
  const auto found = std::upper_bound(sums.begin(), sums.end(), random.between(0, sums.back()));
  return std::min<std::size_t>(found - sums.begin(), sums.size() - 1);
}

/// Greedy k-means++: each centre is the best of a few points, drawn by their squared distance.
Matrix first_centres(const Matrix& points, const Weights& weights, std::size_t k, Random& random) {
  Rows chosen;
  std::vector<double> costs(points.rows, far), sums(points.rows), tried(points.rows), best(points.rows);
  std::partial_sum(weights.begin(), weights.end(), sums.begin());
  while (chosen.size() < k) {
    const int trials = chosen.empty() ? 1 : 2 + static_cast<int>(std::log(static_cast<double>(k)));
    double least = far;
    chosen.push_back(0);
    for (int trial = 0; trial < trials; ++trial) {
      const std::size_t candidate = draw(sums, random);
      double total = 0;
      for (std::size_t row = 0; row < points.rows; ++row) {
        total += tried[row] =
            std::min(costs[row], weights[row] * squared_distance(points[row], points[candidate]));
      }
      if (total >= least) continue;
      least = total;
      chosen.back() = candidate;
      best.swap(tried);
    }
    costs.swap(best);
    std::partial_sum(costs.begin(), costs.end(), sums.begin());
  }
  return rows_of(points, chosen);
}

/// Lloyd's rounds. Hamerly's bounds spare most points a look at the centres, and only the points that change
/// their cluster touch its sum.
class Lloyd {
 public:
  Lloyd(const Matrix& points, const Weights& weights, Matrix centres)
      : points_(points),
        weights_(weights),
        centres_(std::move(centres)),
        sums_(Matrix::zeros(centres_.rows, points.columns)),
        masses_(centres_.rows),
        sizes_(centres_.rows),
        shifts_(centres_.rows),
        labels_(points.rows, none),
        upper_(points.rows),
        lower_(points.rows) {}

  /// Until the squared moves of the centres add up to at most `tolerance`.
  void run(double tolerance, const Progress& progress) {
    for (int round = 0; round < most_rounds; ++round) {
      assign();
      fill_empty_clusters();
      if (move_centres() <= tolerance || progress.must_stop()) break;
    }
  }

  double cost() const {
    double total = 0;
    for (std::size_t row = 0; row < points_.rows; ++row) total += weights_[row] * distance_to_own(row);
    return total;
  }
  const Matrix& centres() const { return centres_; }
  const Labels& labels() const { return labels_; }

 private:
  static constexpr std::uint32_t none = UINT32_MAX;

  double distance_to_own(std::size_t row) const {
    return squared_distance(points_[row], centres_[labels_[row]]);
  }

  void add(std::size_t row, double sign) {
    const double weight = sign * weights_[row];
    const std::span<double> sum = sums_[labels_[row]];
    std::ranges::transform(sum, points_[row], sum.begin(),
                           [weight](double a, double b) { return a + weight * b; });
    masses_[labels_[row]] += weight;
    sizes_[labels_[row]] += sign;
  }

  void relabel(std::size_t row, std::uint32_t label) {
    if (labels_[row] != none) add(row, -1);
    labels_[row] = label;
    add(row, 1);
  }

  void assign() {
    const std::size_t fastest = index_of_most(shifts_);
    double next_shift = 0;
    for (std::size_t centre = 0; centre < shifts_.size(); ++centre) {
      if (centre != fastest) next_shift = std::max(next_shift, shifts_[centre]);
    }
    std::vector<std::vector<std::pair<std::size_t, std::uint32_t>>> moves(points_.rows / piece + 1);
    parallel_pieces(points_.rows, piece, [&](std::size_t first, std::size_t last) {
      for (std::size_t row = first; row < last; ++row) {
        if (labels_[row] != none) {
          upper_[row] += shifts_[labels_[row]];
          lower_[row] -= labels_[row] == fastest ? next_shift : shifts_[fastest];
          if (upper_[row] <= lower_[row]) continue;
          upper_[row] = std::sqrt(distance_to_own(row));
          if (upper_[row] <= lower_[row]) continue;
        }
        const Nearest nearest = nearest_centre(points_[row], centres_);
        upper_[row] = std::sqrt(nearest.first);
        lower_[row] = std::sqrt(nearest.second);
        if (nearest.centre != labels_[row]) moves[first / piece].emplace_back(row, nearest.centre);
      }
    });
    for (const auto& part : moves) {
      for (const auto& [row, label] : part) relabel(row, label);
    }
  }

  /// Each takes the point that is farthest from its centre.
  void fill_empty_clusters() {
    for (std::uint32_t label = 0; label < centres_.rows; ++label) {
      if (sizes_[label] > 0) continue;
      std::vector<double> distances(points_.rows, -1);
      for (std::size_t row = 0; row < points_.rows; ++row) {
        if (sizes_[labels_[row]] > 1) distances[row] = distance_to_own(row);
      }
      const std::size_t row = index_of_most(distances);
      std::ranges::fill(sums_[label], 0);
      masses_[label] = 0;
      relabel(row, label);
      upper_[row] = far;
      lower_[row] = 0;
    }
  }

  double move_centres() {
    double total = 0;
    std::vector<double> mean(points_.columns);
    for (std::size_t label = 0; label < centres_.rows; ++label) {
      std::ranges::transform(sums_[label], mean.begin(), [&](double sum) { return sum / masses_[label]; });
      const double moved = squared_distance(mean, centres_[label]);
      std::ranges::copy(mean, centres_[label].begin());
      shifts_[label] = std::sqrt(moved);
      total += moved;
    }
    return total;
  }

  const Matrix& points_;
  const Weights& weights_;
  Matrix centres_, sums_;
  std::vector<double> masses_, sizes_, shifts_;
  Labels labels_;
  /// Bounds on the distance to a point's own centre, and to any other.
  std::vector<double> upper_, lower_;
};

struct Start {
  double cost = far;
  Matrix centres;
};

Matrix best_start(const Matrix& points, const Weights& weights, std::size_t k, double tolerance,
                  Random& random, const Progress& progress) {
  std::vector<Start> tried(starts);
  const std::uint64_t seed = random.index(SIZE_MAX);
  parallel_for(starts, [&](std::size_t start) {
    if (start > 0 && progress.must_stop()) return;
    Random own(seed + start);
    Lloyd lloyd(points, weights, first_centres(points, weights, k, own));
    lloyd.run(tolerance, progress);
    tried[start] = {lloyd.cost(), lloyd.centres()};
  });
  return std::ranges::min_element(tried, {}, &Start::cost)->centres;
}

/// The squared distance of each point from the mean of all.
std::vector<double> remoteness(const Matrix& points) {
  const Matrix mean = cluster_means(points, Labels(points.rows), 1);
  std::vector<double> distances(points.rows);
  parallel_pieces(points.rows, piece, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) distances[row] = squared_distance(points[row], mean[0]);
  });
  return distances;
}

}  // namespace

Partition kmeans(const Matrix& points, std::size_t k, std::uint64_t seed, const Progress& progress) {
  check_points(points, k);
  if (k == 1) return partition_of(points, Labels(points.rows), 1);
  Random random(seed);
  const Weights ones(points.rows, 1);
  const std::size_t sample_size = std::max<std::size_t>(3000, 100 * k);
  Matrix centres;
  double tolerance = 0;
  if (points.rows > 2 * sample_size) {
    // A lightweight coreset: remote points are drawn more often and weigh less, so no small, far cluster is
    // lost.
    std::vector<double> chances = remoteness(points), sums(points.rows);
    const double mean =
        std::accumulate(chances.begin(), chances.end(), 0.0) / static_cast<double>(points.rows);
    for (double& chance : chances) chance = 1 + (mean > 0 ? chance / mean : 0);
    std::partial_sum(chances.begin(), chances.end(), sums.begin());
    Rows rows(sample_size);
    Weights weights;
    for (std::size_t& row : rows) weights.push_back(1 / chances[row = draw(sums, random)]);
    const Matrix sample = rows_of(points, rows);
    tolerance = 1e-4 * mean / static_cast<double>(points.columns);
    if (distinct_rows(sample, k) == k) centres = best_start(sample, weights, k, tolerance, random, progress);
  }
  if (centres.rows == 0) centres = best_start(points, ones, k, tolerance, random, progress);
  Lloyd lloyd(points, ones, std::move(centres));
  lloyd.run(tolerance, progress);
  return partition_of(points, lloyd.labels(), k);
}

}  // namespace flexor::learn
