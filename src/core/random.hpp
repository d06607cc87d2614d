#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <numbers>
#include <random>
#include <utility>
#include <vector>

namespace flexor {

/// Seeded draws that are the same with every standard library, which its own distributions are not.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// From `low` up to, but not including, `high`.
  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11U) * 0x1p-53;
  }
  /// From `low` to `high`, both included.
  int whole(int low, int high) {
    return low + static_cast<int>(index(static_cast<std::size_t>(high - low) + 1));
  }
  std::size_t index(std::size_t size) { return engine_() % size; }
  bool chance(double probability) { return between(0, 1) < probability; }

  double normal(double mean, double deviation) {
    const double radius = std::sqrt(-2 * std::log(1 - between(0, 1)));
    return mean + deviation * radius * std::cos(between(0, 2 * std::numbers::pi));
  }

  template <class T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[index(choices.size())];
  }

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t left = items.size(); left > 1; --left) std::swap(items[left - 1], items[index(left)]);
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace flexor
