#pragma once

#include <deque>
#include <vector>

namespace flexor::portfolio {

/// A value for each period: a shared column times a device's own scale. A constant scales a column of ones.
struct Series {
  const double* column = nullptr;
  double scale = 0;

  double operator[](int period) const { return column[period] * scale; }
  Series times(double factor) const { return {column, scale * factor}; }
};

/// The periods in which a device may be controlled. Devices with the same rule share the numbers.
struct Availability {
  /// For each period, the first from it on that is closed, or the horizon's end.
  const int* open_until = nullptr;

  bool operator[](int period) const { return open_until[period] > period; }
};

/// Owns the numbers that Series and Availability point into.
class SeriesStore {
 public:
  Series keep(std::vector<double> values) { return {columns_.emplace_back(std::move(values)).data(), 1}; }
  Availability keep(const std::vector<bool>& open);

 private:
  std::deque<std::vector<double>> columns_;
  std::deque<std::vector<int>> availabilities_;
};

}  // namespace flexor::portfolio
