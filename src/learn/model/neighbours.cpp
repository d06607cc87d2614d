#include "learn/model/neighbours.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"

namespace flexor::learn {

Neighbours keep_neighbours(Examples examples) {
  const std::size_t rows = examples.inputs.rows;
  const auto wanted = static_cast<std::size_t>(std::sqrt(static_cast<double>(rows)) / 4) | 1U;
  return {std::move(examples), std::clamp<std::size_t>(rows / 3, 1, std::max<std::size_t>(wanted, 5))};
}

Matrix outputs_of(const Neighbours& neighbours, const Matrix& inputs) {
  const Examples& known = neighbours.examples;
  Matrix outputs = Matrix::zeros(inputs.rows, known.outputs());
  parallel_pieces(inputs.rows, 32, [&](std::size_t first, std::size_t last) {
    std::vector<double> distances(known.inputs.rows), nearest(neighbours.count);
    for (std::size_t row = first; row < last; ++row) {
      for (std::size_t other = 0; other < distances.size(); ++other) {
        distances[other] = squared_distance(inputs[row], known.inputs[other]);
      }
      std::partial_sort_copy(distances.begin(), distances.end(), nearest.begin(), nearest.end());
      // Rows as far as the last neighbour share the places that are left, so their order does not count.
      const double reach = nearest.back();
      const double tied = static_cast<double>(std::ranges::count(nearest, reach)) /
                          static_cast<double>(std::ranges::count(distances, reach));
      for (std::size_t other = 0; other < distances.size(); ++other) {
        if (distances[other] > reach) continue;
        const double weight = (distances[other] < reach ? 1 : tied) / static_cast<double>(neighbours.count);
        for (std::size_t output = 0; output < outputs.columns; ++output)
          outputs[row][output] += weight * known.wanted(other, output);
      }
    }
  });
  return outputs;
}

}  // namespace flexor::learn
