#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "core/parallel.hpp"
#include "learn/matrix.hpp"

namespace flexor::learn {

/// The distance of every pair of points, each kept once.
class Distances {
 public:
  explicit Distances(const Matrix& points) : size_(points.rows), values_(size_ * (size_ + 1) / 2) {
    parallel_pieces(size_, 64, [&](std::size_t first, std::size_t last) {
      for (std::size_t a = first; a < last; ++a) {
        for (std::size_t b = 0; b < a; ++b) (*this)(a, b) = std::sqrt(squared_distance(points[a], points[b]));
      }
    });
  }

  std::size_t size() const { return size_; }
  double& operator()(std::size_t a, std::size_t b) { return values_[index(a, b)]; }
  double operator()(std::size_t a, std::size_t b) const { return values_[index(a, b)]; }

 private:
  static std::size_t index(std::size_t a, std::size_t b) {
    return a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a;
  }

  std::size_t size_;
  std::vector<double> values_;
};

}  // namespace flexor::learn
