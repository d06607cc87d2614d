#pragma once

// What else the bid could have been, and how it fares on other days.

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "bid/bid.hpp"
#include "bid/read/read.hpp"

namespace flexor::bid {

/// The best bid that a search of bounded length found under other options.
struct Alternative {
  double risk = 0;
  int signals = 0;
  Risk cost;
  /// No bid under those options has a lower objective.
  double lower_bound = 0;
};

/// The bid; its devices' plan with each period's mean trade at any price; and the mean use at any price, with
/// no signal and no unit on.
constexpr std::array<std::string_view, 3> strategy_names{"bid", "one_quantity", "passive"};

struct Backtest {
  std::vector<std::string> days;
  /// For each strategy.
  std::array<std::vector<double>, strategy_names.size()> costs;
  std::array<Risk, strategy_names.size()> risks;
};

struct Study {
  /// By rising risk, with any number of signals.
  std::vector<Alternative> frontier;
  /// By falling signals. Each is dearer than the one before.
  std::vector<Alternative> fatigue;
  /// Without days where there is no bid to send, or no day that it has not seen.
  Backtest backtest;
};

/// When told to stop, it has the days and the alternatives that are done.
Study study_of(const Outlook& outlook, const Options& options, const Result& result,
               const Progress& progress = {});

/// The cost of one day: the curves clear, the commitment holds, and the devices do the best that is left.
Outcome outcome_on(const Scenario& day, std::span<const Curve> curves, const Commitment& commitment,
                   const Options& options);

}  // namespace flexor::bid
