#include "learn/cluster/partition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/text.hpp"

namespace flexor::learn {

Matrix cluster_means(const Matrix& points, const Labels& labels, std::size_t count) {
  Matrix means = Matrix::zeros(count, points.columns);
  std::vector<double> sizes(count);
  for (std::size_t row = 0; row < points.rows; ++row) {
    const std::span<double> sum = means[labels[row]];
    std::ranges::transform(sum, points[row], sum.begin(), std::plus());
    ++sizes[labels[row]];
  }
  for (std::size_t label = 0; label < count; ++label) {
    for (double& value : means[label]) value /= std::max(sizes[label], 1.0);
  }
  return means;
}

Partition partition_of(const Matrix& points, Labels labels, std::size_t count, Labels* former) {
  const Matrix means = cluster_means(points, labels, count);
  std::vector<std::size_t> sizes(count);
  for (const std::uint32_t label : labels) ++sizes[label];
  std::vector<double> sums(count);
  // Shapes all have one sum but for rounding, which must not decide their order.
  int exponent = 0;
  std::frexp(
      std::sqrt(std::inner_product(means.values.begin(), means.values.end(), means.values.begin(), 0.0)),
      &exponent);
  for (std::size_t label = 0; label < count; ++label) {
    sums[label] =
        std::round(std::ldexp(std::accumulate(means[label].begin(), means[label].end(), 0.0), 30 - exponent));
  }
  Rows order = all_rows(count);
  std::erase_if(order, [&](std::size_t label) { return sizes[label] == 0; });
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return sums[a] != sums[b] ? sums[a] < sums[b] : std::ranges::lexicographical_compare(means[a], means[b]);
  });

  Partition partition{.labels = std::move(labels), .centres = rows_of(means, order)};
  Labels renamed(count);
  for (const std::size_t label : order) {
    renamed[label] = static_cast<std::uint32_t>(partition.size());
    partition.sizes.push_back(sizes[label]);
  }
  for (std::size_t row = 0; row < points.rows; ++row) {
    partition.inertia += squared_distance(points[row], means[partition.labels[row]]);
    partition.labels[row] = renamed[partition.labels[row]];
  }
  if (former != nullptr) former->assign(order.begin(), order.end());
  return partition;
}

Nearest nearest_centre(std::span<const double> point, const Matrix& centres) {
  constexpr double far = std::numeric_limits<double>::infinity();
  Nearest nearest{0, far, far};
  for (std::uint32_t centre = 0; centre < centres.rows; ++centre) {
    nearest.consider(centre, squared_distance(point, centres[centre]));
  }
  return nearest;
}

void check_points(const Matrix& points, std::size_t k) {
  if (points.rows == 0 || points.columns == 0 || k == 0) {
    throw InputError({}, "there is nothing to cluster", "Give at least one row, one column and one cluster");
  }
  if (!std::ranges::all_of(points.values, [](double value) { return std::abs(value) < 1e100; })) {
    throw InputError({}, "a value to cluster is missing or too large", "Leave its row out");
  }
  const std::size_t distinct = distinct_rows(points, k);
  if (distinct < k) {
    throw InputError(
        {}, fmt::format("{} cannot be made of {}", counted(k, "cluster"), counted(distinct, "distinct row")),
        fmt::format("Ask for at most {}", distinct));
  }
}

void check_size(const Matrix& points, std::size_t most, std::string_view method) {
  if (points.rows <= most) return;
  throw InputError(
      {},
      fmt::format("{} keeps the distance of every pair, so it takes at most {}, and there are {}", method,
                  counted(most, "row"), readable_count(points.rows)),
      "Use --method kmeans or clara");
}

}  // namespace flexor::learn
