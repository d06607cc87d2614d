#include "learn/cluster/criteria.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/parallel.hpp"

namespace flexor::learn {
namespace {

/// Of one point, from its distances to all.
double silhouette_of(std::size_t row, const std::vector<double>& distances, const Labels& labels,
                     const std::vector<double>& sizes) {
  const std::uint32_t own = labels[row];
  if (sizes[own] < 2 || sizes[own] == static_cast<double>(labels.size())) return 0;
  std::vector<double> sums(sizes.size());
  for (std::size_t other = 0; other < labels.size(); ++other) sums[labels[other]] += distances[other];
  const double inside = sums[own] / (sizes[own] - 1);
  double outside = std::numeric_limits<double>::infinity();
  for (std::size_t label = 0; label < sizes.size(); ++label) {
    if (label != own && sizes[label] > 0) outside = std::min(outside, sums[label] / sizes[label]);
  }
  return inside == outside ? 0 : (outside - inside) / std::max(inside, outside);
}

/// The sides of the box that holds the points along their principal axes. Distances do not depend on how it
/// is turned.
std::vector<double> principal_sides(const Matrix& points) {
  Eigen::MatrixXd centred =
      Eigen::Map<const Eigen::MatrixXd>(points.values.data(), static_cast<Eigen::Index>(points.columns),
                                        static_cast<Eigen::Index>(points.rows));
  centred.colwise() -= centred.rowwise().mean().eval();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> axes(centred * centred.transpose());
  const Eigen::MatrixXd turned = axes.eigenvectors().transpose() * centred;
  const Eigen::VectorXd sides = turned.rowwise().maxCoeff() - turned.rowwise().minCoeff();
  return {sides.begin(), sides.end()};
}

}  // namespace

std::vector<double> silhouettes(const Matrix& points, std::span<const Labels> labellings,
                                std::uint64_t seed) {
  Random random(seed);
  const Rows rows = sample_rows(points.rows, most_silhouette_points, random);
  const Matrix sample = rows_of(points, rows);
  std::vector<Labels> labels(labellings.size());
  std::vector<std::vector<double>> sizes(labellings.size());
  for (std::size_t at = 0; at < labellings.size(); ++at) {
    for (const std::size_t row : rows) {
      const std::uint32_t label = labels[at].emplace_back(labellings[at][row]);
      if (label >= sizes[at].size()) sizes[at].resize(label + 1);
      ++sizes[at][label];
    }
  }
  Matrix scores = Matrix::zeros(sample.rows, labellings.size());
  constexpr std::size_t piece = 16;  // rows that share one pass over the others
  parallel_pieces(sample.rows, piece, [&](std::size_t first, std::size_t last) {
    std::vector<std::vector<double>> distances(last - first, std::vector<double>(sample.rows));
    for (std::size_t other = 0; other < sample.rows; ++other) {
      for (std::size_t row = first; row < last; ++row) {
        distances[row - first][other] = std::sqrt(squared_distance(sample[row], sample[other]));
      }
    }
    for (std::size_t row = first; row < last; ++row) {
      for (std::size_t at = 0; at < labels.size(); ++at) {
        scores[row][at] = silhouette_of(row, distances[row - first], labels[at], sizes[at]);
      }
    }
  });
  return cluster_means(scores, Labels(sample.rows), 1).values;
}

std::size_t elbow(std::span<const double> curve) {
  if (curve.size() < 3) return 0;
  // The distance from the chord is a fixed multiple of the drop below it, however the axes are scaled.
  std::vector<double> drops(curve.size() - 1);
  for (std::size_t at = 1; at < drops.size(); ++at) {
    const double along = static_cast<double>(at) / static_cast<double>(drops.size());
    drops[at] = std::lerp(curve.front(), curve.back(), along) - curve[at];
  }
  return index_of_most(drops);
}

std::vector<Gap> gaps(const Matrix& points, const std::function<std::vector<double>(const Matrix&)>& inertias,
                      std::uint64_t seed, const Progress& progress) {
  constexpr std::size_t references = 20;
  Random random(seed);
  const Matrix sample = rows_of(points, sample_rows(points.rows, most_gap_points, random));
  const std::vector<double> own = inertias(sample), sides = principal_sides(sample);
  // Clusters of equal points have no inertia, and so no logarithm.
  const double floor = std::max(1e-12 * own.front(), std::numeric_limits<double>::min());
  Matrix logarithms{0, own.size(), {}};
  for (; logarithms.rows < references && (logarithms.rows < 2 || !progress.must_stop()); ++logarithms.rows) {
    progress.show("Clustering even spreads", static_cast<double>(logarithms.rows) / references);
    Matrix even = Matrix::zeros(sample.rows, sample.columns);
    for (std::size_t at = 0; at < even.values.size(); ++at)
      even.values[at] = random.between(0, sides[at % even.columns]);
    std::vector<double> theirs = inertias(even);
    theirs.resize(own.size());
    for (const double inertia : theirs) logarithms.values.push_back(std::log(std::max(inertia, floor)));
  }
  std::vector<Gap> result;
  for (const Spread& spread : column_spreads(logarithms)) {
    result.push_back({spread.mean - std::log(std::max(own[result.size()], floor)),
                      spread.deviation * std::sqrt(1 + 1 / static_cast<double>(logarithms.rows))});
  }
  return result;
}

std::size_t first_clear_gap(std::span<const Gap> gaps) {
  std::size_t at = 0;
  while (at + 1 < gaps.size() && gaps[at].value < gaps[at + 1].value - gaps[at + 1].error) ++at;
  return at;
}

}  // namespace flexor::learn
