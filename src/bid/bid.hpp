#pragma once

#include <set>
#include <span>
#include <utility>
#include <vector>

#include "bid/problem.hpp"

namespace flexor::bid {

/// What is decided the day before for all scenarios: the choices that are taken, each by its entry and a
/// number of its own.
using Commitment = std::set<std::pair<std::size_t, int>>;

/// What a member is told: off in a period, steered in it, or to start in it.
struct Notice {
  std::size_t entry = 0;
  int period = 0;
  /// 1, or the periods by which a run is moved.
  int signals = 1;
};

struct Costs {
  double market = 0;
  double imbalance = 0;
  double fuel = 0;
  /// To members, under their contracts.
  double payments = 0;

  double total() const { return market + imbalance + fuel + payments; }
};

/// How a bid fares in one scenario.
struct Outcome {
  /// For each period. A miss is the use beyond the trade.
  std::vector<Trade> trades;
  std::vector<double> miss_kw;
  /// For each entry.
  std::vector<portfolio::Moves> plans;
  Costs costs;
};

struct Risk {
  double mean = 0;
  /// The mean of the dearest 1 − alpha.
  double cvar = 0;

  double objective(double risk) const { return (1 - risk) * mean + risk * cvar; }
};
Risk risk_of(std::span<const double> costs, std::span<const double> probabilities, double alpha);

/// Its figures come from clearing the curves and from the contracts, and not from the model.
struct Bid {
  /// For each period; none with foresight.
  std::vector<Curve> curves;
  std::vector<Outcome> outcomes;
  Commitment commitment;
  std::vector<Notice> notices;
  int signals = 0;
  Risk cost;
};

struct Result {
  /// Of stage 1, and of the last stage.
  Bid best;
  Bid bid;
  /// No bid has a lower objective.
  double lower_bound = 0;
  /// Whether a stage was stopped before it reached the gap.
  bool stopped = false;
};

/// The stages of Tostado-Véliz et al.: the best objective, the fewest signals within the margin, and the best
/// objective with those. Throws InputError where the method does not suit the market.
Result find_bid(const Problem& problem, const Options& options, const Progress& progress = {});

}  // namespace flexor::bid
