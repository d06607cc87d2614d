#pragma once

// Bids against a control price, as in Haque (2019).

#include <array>
#include <cstdint>
#include <vector>

namespace flexor::balance {

/// Bids are in whole watts, so that they add up exactly.
using Watts = std::int64_t;
inline double kw_of(Watts watts) { return static_cast<double>(watts) / 1000; }

/// The control price runs from 0 to 1 in steps of 0.05. Inside, a price is the number of its step.
constexpr int highest_price = 20;
constexpr int middle_price = highest_price / 2;
inline double per_unit(int price) { return static_cast<double>(price) / highest_price; }

template <class Value>
using ByPrice = std::array<Value, highest_price + 1>;
/// Net use at each price. It never rises with the price.
using Curve = ByPrice<Watts>;

/// What the houses bid for one period.
struct Bids {
  std::vector<Curve> curves;
  /// From 0, where a house's stores have most room to take more power, to 1, where they can best do with
  /// less.
  std::vector<double> fullness;
  /// What contracts ask beyond the incentive for leaving the scheduled price, as a price per kWh times watts.
  /// Empty where none asks more.
  std::vector<ByPrice<double>> premiums;
};

}  // namespace flexor::balance
