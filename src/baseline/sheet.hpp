#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "baseline/day_grid.hpp"

namespace flexor::baseline {

/// The periods of a DayGrid that a baseline is wanted for, in rising order.
struct Frame {
  /// The day that they belong to, though some may lie before or after its midnights.
  int day = 0;
  std::vector<int> periods;
  /// The first so many lead up to the event, undisturbed.
  std::size_t lead = 0;
  /// The places in `periods` of the event itself. Days are ranked by them, and must have them all.
  std::vector<std::size_t> event;

  static Frame whole_day(const DayGrid& days, int day);
};

/// A row for each day up to a frame's own, and a column for each of its periods. A gap is NaN.
class Sheet {
 public:
  Sheet() = default;
  Sheet(int rows, std::size_t columns) : columns_(columns), values_(rows * columns, NAN) {}

  bool empty() const { return values_.empty(); }
  std::span<double> operator[](int row) { return {values_.data() + row * columns_, columns_}; }
  std::span<const double> operator[](int row) const { return {values_.data() + row * columns_, columns_}; }

 private:
  std::size_t columns_ = 0;
  std::vector<double> values_;
};

/// Finds a frame on each earlier day, by the wall clock: a repeated hour gets the same reference twice. Days
/// that are left out, and those on which clocks change, give gaps. Empty for empty `values`.
Sheet sheet_of(const DayGrid& days, const Frame& frame, std::span<const double> values,
               const std::vector<bool>& left_out);

/// NaN if one of them is.
inline double mean_at(std::span<const double> row, std::span<const std::size_t> columns) {
  double sum = 0;
  for (const std::size_t column : columns) sum += row[column];
  return sum / static_cast<double>(columns.size());
}

}  // namespace flexor::baseline
