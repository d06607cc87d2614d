#pragma once

// The levels of load, generation and charge, and the signal that follows from them (Rosin et al., 2020).

#include <array>
#include <cstddef>
#include <vector>

#include "portfolio/kinds/store.hpp"

namespace flexor::penalty {

constexpr int hours_in_day = 24;
constexpr int charge_levels = 4;
/// Among which the elbow is sought.
constexpr int most_levels = 10;

/// The levels of one quantity in one hour of the day. Level 1 is the lowest.
struct Levels {
  std::vector<double> centres_kw;
  /// How many values of the history each has.
  std::vector<std::size_t> sizes;

  int count() const { return static_cast<int>(centres_kw.size()); }
  /// That of the nearest centre.
  int level_of(double kw) const;
};

template <class Value>
using ByHour = std::array<Value, hours_in_day>;

/// Ward's clusters of each hour's values, which must be some. There are `count` of them, or with 0 as many as
/// at the elbow. An hour that varies by under 1 % of the greatest value of all, as a roof at night, has one.
ByHour<Levels> find_levels(const ByHour<std::vector<double>>& kw, int count);

/// Which quarter of its usable range a battery is in.
int charge_level(const portfolio::Storage& storage, double kwh);

struct State {
  int charge = 1;
  int load = 1;
  int generation = 1;
};

/// From 0, where the rule is off, to 1.
double penalty_in(State state, int load_levels);

}  // namespace flexor::penalty
