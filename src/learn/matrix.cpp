#include "learn/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace flexor::learn {

Rows all_rows(std::size_t count) {
  Rows rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

Rows sample_rows(std::size_t count, std::size_t most, Random& random) {
  Rows rows = all_rows(count);
  if (count <= most) return rows;
  for (std::size_t at = 0; at < most; ++at) std::swap(rows[at], rows[at + random.index(count - at)]);
  rows.resize(most);
  std::sort(rows.begin(), rows.end());
  return rows;
}

Matrix rows_of(const Matrix& matrix, std::span<const std::size_t> rows) {
  Matrix part{rows.size(), matrix.columns, {}};
  part.values.reserve(part.rows * part.columns);
  for (const std::size_t row : rows)
    part.values.insert(part.values.end(), matrix[row].begin(), matrix[row].end());
  return part;
}

std::size_t distinct_rows(const Matrix& matrix, std::size_t most) {
  const auto before = [&](std::size_t a, std::size_t b) {
    return std::ranges::lexicographical_compare(matrix[a], matrix[b]);
  };
  std::set<std::size_t, decltype(before)> seen(before);
  for (std::size_t row = 0; row < matrix.rows && seen.size() < most; ++row) seen.insert(row);
  return seen.size();
}

std::vector<Spread> column_spreads(const Matrix& matrix) {
  std::vector<Spread> spreads(matrix.columns);
  const auto for_each_value = [&](auto visit) {
    for (std::size_t row = 0; row < matrix.rows; ++row) {
      const std::span<const double> values = matrix[row];
      for (std::size_t column = 0; column < values.size(); ++column) {
        if (!std::isnan(values[column])) visit(spreads[column], values[column]);
      }
    }
  };
  for_each_value([](Spread& spread, double value) {
    if (spread.count++ == 0) spread.low = spread.high = value;
    spread.mean += value;
    spread.low = std::min(spread.low, value);
    spread.high = std::max(spread.high, value);
  });
  for (Spread& spread : spreads) {
    spread.mean = spread.low == spread.high ? spread.low : spread.mean / static_cast<double>(spread.count);
  }
  for_each_value([](Spread& spread, double value) {
    spread.deviation += (value - spread.mean) * (value - spread.mean);
  });
  for (Spread& spread : spreads) {
    if (spread.count > 0) spread.deviation = std::sqrt(spread.deviation / static_cast<double>(spread.count));
  }
  return spreads;
}

Spread spread_of(std::vector<double> values) {
  return column_spreads(Matrix::of_column(std::move(values))).front();
}

void standardise(Matrix& matrix) {
  const std::vector<Spread> spreads = column_spreads(matrix);
  for (std::size_t row = 0; row < matrix.rows; ++row) {
    for (std::size_t column = 0; column < matrix.columns; ++column) {
      matrix[row][column] = spreads[column].standard(matrix[row][column]);
    }
  }
}

std::size_t index_of_most(std::span<const double> values) {
  return std::max_element(values.begin(), values.end()) - values.begin();
}

}  // namespace flexor::learn
