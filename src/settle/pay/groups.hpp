#pragma once

#include "settle/pay/prices.hpp"

namespace flexor::settle {

/// Measured members in groups of like delivery, as in the thesis's article J3.
struct Groups {
  /// By member: its group by k-means, and the one that a decision tree predicts from what was known before.
  std::vector<std::uint32_t> clustered;
  std::vector<std::uint32_t> classified;
  /// By period and group: 0 for the one whose members delivered most on average. Empty where none had work.
  std::vector<std::vector<int>> ranks;
};

/// At most `count` groups.
Groups group_members(const Work& work, std::size_t count, std::uint64_t seed);

}  // namespace flexor::settle
