#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "balance/bids.hpp"

namespace flexor::balance {

/// Who gets a price of their own: nobody, all houses as one, each house, or each cluster.
enum class Method { none, shift, optimal, clusters, adaptive };
constexpr std::array<std::string_view, 5> method_names{"none", "shift", "optimal", "clusters", "adaptive"};

/// One period's imbalance.
struct Task {
  /// Net use above the schedule, with every house at the scheduled price.
  Watts imbalance = 0;
  int scheduled_price = middle_price;
  /// Paid for each kWh moved.
  double incentive = 0;
  /// What each kWh that is cancelled saves. With it the aim is the least cost, and the imbalance never
  /// changes its sign. Without it the aim is the least imbalance.
  std::optional<double> worth;
};

/// A house that is sent another price than the scheduled one.
struct Call {
  std::uint32_t house = 0;
  int price = 0;
  Watts change = 0;
  /// A price per kWh times watts.
  double pay = 0;
};

/// The best that a method can do, in order of the houses. `clusters` is for the two methods that have them.
std::vector<Call> choose(const Bids& bids, const Task& task, Method method, int clusters);

}  // namespace flexor::balance
