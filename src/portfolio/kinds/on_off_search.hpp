#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace flexor::portfolio {

/// The cheapest way to keep a leaking level within limits, where each period has a few whole choices.
///
/// The cost from a period on is a staircase over the level, found backward. With few enough stairs it is
/// exact. Beyond that, stairs of nearly one height are joined: at their mean for a good plan, or at their
/// lowest for a bound. Which levels lead to a plan at all stays exact.
class OnOffSearch {
 public:
  struct Choice {
    /// Added to what is left of the level.
    double added = 0;
    double cost = 0;
  };
  struct Period {
    std::array<Choice, 3> choices;
    int count = 0;
    /// The period ends between these.
    double low = 0;
    double high = 0;
  };

  /// The problem, which the caller fills in.
  double initial = 0;
  double keep = 1;
  std::vector<Period> periods;

  /// A choice for each period, the first of equals; empty where it found no plan.
  std::span<const int> plan();
  /// No plan costs less.
  double bound();

 private:
  /// From its level up to the next stair's. Below the first stair, and from the last on, there is no plan.
  struct Stair {
    double level;
    double cost;
  };
  using Stairs = std::vector<Stair>;

  void narrow_to_reach();
  void find_stairs(std::size_t most_stairs, bool for_bound);
  void lower_to(Stairs& stairs, const Stairs& after, Choice choice);
  static void join_stairs(Stairs& stairs, double within, bool for_bound);
  static double cost_at(const Stairs& stairs, double level);

  std::vector<Stairs> stairs_;  // over the level at the end of each period
  Stairs scratch_;
  std::vector<int> chosen_;
};

}  // namespace flexor::portfolio
