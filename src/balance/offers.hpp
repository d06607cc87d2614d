#pragma once

// The exact choice of at most one offer from each of many sellers.

#include <span>
#include <vector>

#include "balance/bids.hpp"

namespace flexor::balance {

struct Offer {
  Watts watts = 0;
  /// A price per kWh times watts.
  double pay = 0;
};

/// Sellers in the order in which they are preferred. Each one's offers are above 0, and rise.
class Offers {
 public:
  std::size_t size() const { return starts_.size() - 1; }
  std::span<const Offer> operator[](std::size_t seller) const {
    return {all_.data() + starts_[seller], all_.data() + starts_[seller + 1]};
  }
  /// 0 for a seller without offers.
  Watts largest(std::size_t seller) const {
    return (*this)[seller].empty() ? 0 : (*this)[seller].back().watts;
  }

  void add(const Offer& offer) { all_.push_back(offer); }
  /// Ends a seller's offers.
  void close() { starts_.push_back(all_.size()); }

 private:
  std::vector<Offer> all_;
  std::vector<std::size_t> starts_{0};
};

/// The watts taken from each seller, or 0.
using Taken = std::vector<Watts>;

/// The sum that is nearest to a target, and the smaller of two that are as near. It is above the target only
/// if it `may_pass`. Of the ways to make it, it tends to one with the first sellers' largest offers.
Taken nearest_sum(const Offers& offers, Watts target, bool may_pass);

/// The most gain, which is `worth` for each watt less the pay, of all sums up to a target.
Taken most_gain(const Offers& offers, Watts target, double worth);

}  // namespace flexor::balance
