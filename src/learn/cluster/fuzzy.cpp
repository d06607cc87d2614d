#include "learn/cluster/fuzzy.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "learn/cluster/kmeans.hpp"

namespace flexor::learn {
namespace {

double power(double base, double exponent) {
  return exponent == 1 ? base : exponent == 2 ? base * base : std::pow(base, exponent);
}

Matrix memberships_of(const Matrix& points, const Matrix& centres, double fuzziness) {
  Matrix memberships = Matrix::zeros(points.rows, centres.rows);
  parallel_pieces(points.rows, 2048, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) {
      const std::span<double> shares = memberships[row];
      for (std::size_t at = 0; at < centres.rows; ++at)
        shares[at] = squared_distance(points[row], centres[at]);
      // As ratios to the least distance, which neither overflow nor divide by zero.
      const double least = *std::ranges::min_element(shares);
      double total = 0;
      for (double& share : shares)
        total += share = share == least ? 1 : power(least / share, 1 / (fuzziness - 1));
      for (double& share : shares) share /= total;
    }
  });
  return memberships;
}

void move_centres(const Matrix& points, const Matrix& memberships, double fuzziness, Matrix& centres) {
  parallel_for(centres.rows, [&](std::size_t centre) {
    std::vector<double> sum(points.columns);
    double mass = 0;
    for (std::size_t row = 0; row < points.rows; ++row) {
      const double weight = power(memberships[row][centre], fuzziness);
      std::ranges::transform(sum, points[row], sum.begin(),
                             [weight](double a, double b) { return a + weight * b; });
      mass += weight;
    }
    if (mass > 0) std::ranges::transform(sum, centres[centre].begin(), [mass](double a) { return a / mass; });
  });
}

}  // namespace

double usual_fuzziness(const Matrix& points) {
  return 1 + std::min(1.0, 16 / static_cast<double>(points.columns));
}

Partition fuzzy_means(const Matrix& points, std::size_t k, double fuzziness, std::uint64_t seed,
                      const Progress& progress) {
  const Partition start = kmeans(points, k, seed, progress);
  const double tolerance = 1e-10 * start.inertia / static_cast<double>(points.rows);
  Matrix centres = start.centres;
  for (int round = 0; round < 300 && !progress.must_stop(); ++round) {
    const Matrix before = centres;
    move_centres(points, memberships_of(points, centres, fuzziness), fuzziness, centres);
    if (squared_distance(before.values, centres.values) <= tolerance) break;
  }
  Labels labels(points.rows), former;
  for (std::size_t row = 0; row < points.rows; ++row)
    labels[row] = nearest_centre(points[row], centres).centre;
  Partition partition = partition_of(points, std::move(labels), centres.rows, &former);
  partition.memberships =
      memberships_of(points, rows_of(centres, Rows(former.begin(), former.end())), fuzziness);
  return partition;
}

}  // namespace flexor::learn
