#pragma once

// The ways in which a day may go, as plain numbers: drawn, and reduced to a few.

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "bid/market.hpp"
#include "core/random.hpp"

namespace flexor::bid {

struct Day {
  std::string name;
  double probability = 1;
  /// A value for each period, of each series that the portfolio or the bid uses.
  std::vector<std::vector<double>> series;
  /// Null for a price taker, whose price is one of the series.
  std::shared_ptr<const Market> market;
};

/// Normal, as a share of the forecast.
struct ForecastError {
  /// Whether `index` is a participant, whose prices all err alike, or a series.
  bool of_rival = false;
  std::size_t index = 0;
  double deviation = 0;
  /// Between the errors of two periods an hour apart.
  double correlation = 0;
};

/// No value changes its sign.
Day with_errors(Day day, std::span<const ForecastError> errors, double period_hours, Random& random);

/// A new day from the normal distribution with the mean and the covariance of these. Rivals' prices are drawn
/// too where all have the same blocks; otherwise the market is that of one of them.
Day day_like(std::span<const Day> days, Random& random);

struct Reduction {
  /// Medoids, each with the probability of its cluster.
  std::vector<Day> days;
  /// The mean distance to the nearest of 1, 2, ... medoids, where the elbow chose their number.
  std::vector<double> distortions;
};

/// To at most `count` days, or as many as the elbow says where that is 0. Each series that varies counts
/// alike, and so do the prices that trades of up to `limit_kw` get.
Reduction reduce(std::vector<Day> days, std::size_t count, double limit_kw, std::uint64_t seed);

}  // namespace flexor::bid
