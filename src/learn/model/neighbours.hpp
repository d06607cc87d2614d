#pragma once

#include <cstddef>

#include "learn/model/features.hpp"

namespace flexor::learn {

/// The training rows themselves.
struct Neighbours {
  /// Each prediction looks at them all.
  static constexpr std::size_t most_rows = 50'000;

  Examples examples;
  /// How many of the nearest answer for a row.
  std::size_t count = 0;
};

/// Five neighbours, and more as the rows go into the hundreds.
Neighbours keep_neighbours(Examples examples);

/// The shares of the classes among each row's neighbours, or their mean.
Matrix outputs_of(const Neighbours& neighbours, const Matrix& inputs);

}  // namespace flexor::learn
