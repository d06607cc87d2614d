#include "plan/prices/dense.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace flexor::plan {
namespace {

using Index = std::ptrdiff_t;

/// One tile of the sums, which stays in registers: so many vectors down from row i, in so many columns from
/// j.
template <int lanes, int vectors, int columns>
[[gnu::always_inline]] inline void add_tile(const Dense& sums, const Dense& terms, double factor, Index i,
                                            Index j) {
  using Vector [[gnu::vector_size(lanes * sizeof(double))]] = double;
  Vector tile[columns][vectors] =
      {};  // NOLINT(modernize-avoid-c-arrays): std::array would drop the attribute
  Vector own;
  for (Index k = 0; k < terms.columns; ++k) {
    for (Index v = 0; v < vectors; ++v) {
      std::memcpy(&own, &terms(i + v * lanes, k), sizeof own);
      for (Index c = 0; c < columns; ++c) tile[c][v] += own * terms(j + c, k);
    }
  }
  for (Index c = 0; c < columns; ++c) {
    for (Index v = 0; v < vectors; ++v) {
      std::memcpy(&own, &sums(i + v * lanes, j + c), sizeof own);
      own += tile[c][v] * factor;
      std::memcpy(&sums(i + v * lanes, j + c), &own, sizeof own);
    }
  }
}

/// The rows above `end`. Ever smaller tiles take what is left at the top, where the rows are shortest.
template <int lanes, int vectors = 2>
[[gnu::always_inline]] inline void add_rows(const Dense& sums, const Dense& terms, double factor, Index end) {
  constexpr Index height = Index{lanes} * vectors;
  for (; end >= height; end -= height) {
    const Index width = std::min(end, sums.columns);
    Index j = 0;
    for (; j + 4 <= width; j += 4) add_tile<lanes, vectors, 4>(sums, terms, factor, end - height, j);
    for (; j < width; ++j) add_tile<lanes, vectors, 1>(sums, terms, factor, end - height, j);
  }
  if constexpr (height > 1) add_rows<static_cast<int>(height / 2), 1>(sums, terms, factor, end);
}

#if defined(__x86_64__)
[[gnu::target("avx512f")]] void add_by_eight(const Dense& sums, const Dense& terms, double factor) {
  add_rows<8>(sums, terms, factor, sums.rows);
}

[[gnu::target("avx")]] void add_by_four(const Dense& sums, const Dense& terms, double factor) {
  add_rows<4>(sums, terms, factor, sums.rows);
}
#endif

void add_by([[maybe_unused]] int lanes, const Dense& sums, const Dense& terms, double factor) {
#if defined(__x86_64__)
  if (lanes == 8) return add_by_eight(sums, terms, factor);
  if (lanes == 4) return add_by_four(sums, terms, factor);
#endif
  add_rows<2>(sums, terms, factor, sums.rows);
}

}  // namespace

int widest_lanes() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f")) return 8;
  if (__builtin_cpu_supports("avx")) return 4;
#endif
  return 2;
}

void add_row_products(const Dense& sums, const Dense& terms, double factor, int lanes) {
  constexpr Index slice = 96;  // columns of terms, so that a tile's stay in the nearest cache
  for (Index k = 0; k < terms.columns; k += slice)
    add_by(lanes, sums, {&terms(0, k), terms.rows, std::min(slice, terms.columns - k), terms.stride}, factor);
}

bool cholesky(const Dense& panel) {
  constexpr Index step = 8;
  for (Index first = 0; first < panel.columns; first += step) {
    const Dense part{&panel(first, first), panel.rows - first, std::min(step, panel.columns - first),
                     panel.stride};
    add_row_products(part, {&panel(first, 0), part.rows, first, panel.stride}, -1);
    for (Index j = 0; j < part.columns; ++j) {
      add_row_products({&part(j, j), part.rows - j, 1, part.stride},
                       {&part(j, 0), part.rows - j, j, part.stride}, -1);
      if (!(part(j, j) > 0)) return false;
      const double scale = 1 / std::sqrt(part(j, j));
      for (Index i = j; i < part.rows; ++i) part(i, j) *= scale;
    }
  }
  return true;
}

}  // namespace flexor::plan
