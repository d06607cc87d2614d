#pragma once

#include <cstddef>

// Dense algebra on the widest vector instructions that the processor has. Each entry is summed on its own
// and in one order, so every instruction set gives the same bits.
namespace flexor::plan {

/// A view of a matrix that lies column by column.
struct Dense {
  double* values = nullptr;
  std::ptrdiff_t rows = 0;
  std::ptrdiff_t columns = 0;
  /// From one column to the next.
  std::ptrdiff_t stride = rows;

  double& operator()(std::ptrdiff_t row, std::ptrdiff_t column) const {
    return values[column * stride + row];
  }
};

/// How many numbers this processor's widest instructions take: 2, 4 or 8.
int widest_lanes();

/// Adds `factor` times the product of rows i and j of `terms` to each entry (i, j) of `sums` on or below its
/// diagonal. Those above it are left with any value.
void add_row_products(const Dense& sums, const Dense& terms, double factor, int lanes = widest_lanes());

/// Cholesky's method on the top square, in place, with the rows below it divided by the factor. Gives whether
/// the square was positive definite.
bool cholesky(const Dense& panel);

}  // namespace flexor::plan
