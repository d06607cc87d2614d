#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "core/random.hpp"

namespace flexor::learn {

/// Numbers in rows of one length.
struct Matrix {
  std::size_t rows = 0;
  std::size_t columns = 0;
  /// Row after row.
  std::vector<double> values;

  static Matrix zeros(std::size_t height, std::size_t width) {
    return {height, width, std::vector<double>(height * width)};
  }
  static Matrix of_column(std::vector<double> column) { return {column.size(), 1, std::move(column)}; }

  std::span<double> operator[](std::size_t row) { return {values.data() + row * columns, columns}; }
  std::span<const double> operator[](std::size_t row) const {
    return {values.data() + row * columns, columns};
  }
};

/// Some rows of a matrix or a table, by their index.
using Rows = std::vector<std::size_t>;

Rows all_rows(std::size_t count);
/// At most `most` of `count` rows, in ascending order.
Rows sample_rows(std::size_t count, std::size_t most, Random& random);
Matrix rows_of(const Matrix& matrix, std::span<const std::size_t> rows);

/// Counts no further than `most`.
std::size_t distinct_rows(const Matrix& matrix, std::size_t most);

/// Of the values that are not NaN. The deviation is exactly 0 where they are all the same.
struct Spread {
  std::size_t count = 0;
  double mean = 0;
  double deviation = 0;
  double low = 0;
  double high = 0;

  /// In deviations from the mean.
  double standard(double value) const { return deviation > 0 ? (value - mean) / deviation : 0; }
};
std::vector<Spread> column_spreads(const Matrix& matrix);
Spread spread_of(std::vector<double> values);
/// Gives each column a mean of 0 and, unless it is constant, a deviation of 1.
void standardise(Matrix& matrix);

inline double squared_distance(std::span<const double> a, std::span<const double> b) {
  // Separate sums let the compiler use vector instructions without changing the result.
  constexpr std::size_t lanes = 8;
  double total = 0;
  std::size_t at = 0;
  if (a.size() >= lanes) {
    std::array<double, lanes> sums{};
    double* const sum = sums.data();
    for (const double *x = a.data(), *y = b.data(); at + lanes <= a.size();
         at += lanes, x += lanes, y += lanes) {
      for (std::size_t lane = 0; lane < lanes; ++lane) sum[lane] += (x[lane] - y[lane]) * (x[lane] - y[lane]);
    }
    total = ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
  }
  for (; at < a.size(); ++at) total += (a[at] - b[at]) * (a[at] - b[at]);
  return total;
}

/// The first of the greatest.
std::size_t index_of_most(std::span<const double> values);

}  // namespace flexor::learn
