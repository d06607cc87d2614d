#pragma once

#include <array>
#include <limits>
#include <span>
#include <vector>

#include "balance/bidder.hpp"

namespace flexor::balance {

/// Of some temperatures.
struct Range {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  double sum = 0;
  std::size_t count = 0;

  void add(double celsius) {
    low = std::min(low, celsius);
    high = std::max(high, celsius);
    sum += celsius;
    ++count;
  }
  double mean() const { return sum / static_cast<double>(count); }
};

/// Devices whose temperatures can share a chart.
enum class Space { rooms, water, cold };
constexpr std::size_t space_count = 3;

/// What is kept of a run's temperatures.
class Temperatures {
 public:
  struct Group {
    std::vector<Range> by_period;
    /// Of each device, for each day.
    std::vector<double> daily_means;
  };

  Temperatures() = default;
  Temperatures(std::span<const Bidder> bidders, const TimeGrid& grid);
  /// At the end of each period in turn.
  void record(std::span<const Bidder> bidders, const TimeGrid& grid, int period);

  /// Empty where no device is of that kind.
  const Group& of(Space space) const { return groups_[static_cast<std::size_t>(space)]; }
  const Range& of_bidder(std::size_t bidder) const { return tracks_[bidder].whole; }

 private:
  struct Track {
    std::size_t group = 0;
    Range whole;
    double day_sum = 0;
  };
  std::array<Group, space_count> groups_;
  std::vector<Track> tracks_;
  int periods_today_ = 0;
};

}  // namespace flexor::balance
