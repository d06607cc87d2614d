#pragma once

// The ways to put the auction into a model.

#include <functional>
#include <vector>

#include "bid/model/fleet.hpp"

namespace flexor::bid {

/// What we trade in one scenario and period.
struct Deal {
  Terms kw;
  Terms cost_per_hour;
  /// Where the trade must choose between steps: the ways, by rising kW, and for each but the last a binary
  /// that is 1 if a later one is chosen.
  std::vector<Meeting> meetings;
  std::vector<int> past;
};

/// Adds one period's auction, and gives a deal for each scenario.
using Trading = std::function<std::vector<Deal>(int period, solver::Model&)>;

/// The one that the options name. Throws InputError where it does not suit the market.
Trading trading_for(const Problem& problem, const Options& options);

/// Any trade within the limit gets the price that its scenario has in `bid`.
Trading at_frozen_prices(const Problem& problem, const Options& options, const Bid& bid);

/// In a problem of one scenario, which has cleared.
Trading as_cleared(std::vector<Trade> trades);

}  // namespace flexor::bid
