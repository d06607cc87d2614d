#pragma once

#include <memory>
#include <span>

#include "plan/prices/groups.hpp"

namespace flexor::plan {

/// The master problem: mix each group's known responses to meet the rows at the least cost. Its duals are
/// the next prices.
///
/// It is solved by an interior-point method. Each group's own row is eliminated by hand, so a step costs
/// one factorisation the size of the request; and a solve that stops early gives prices that are central,
/// where a simplex would jump between extremes.
class Master {
 public:
  explicit Master(const Problem& problem);
  ~Master();

  /// The prices are kept between `low` and `high`. A row whose `high` is 0 is left out, and takes no time.
  struct Box {
    Quote low;
    Quote high;
  };

  /// The solve ends when its own gap is below `absolute`, or below `share` of its height above `floor`.
  struct Accuracy {
    double absolute = 0;
    double share = 0;
    double floor = 0;
  };

  struct Solution {
    Quote prices;
    /// No prices in the box can give a higher bound than this.
    double ceiling = 0;
    /// Of the mix, without any shortfall.
    double cost = 0;
  };

  /// Sets the responses' shares. Every group needs a response.
  Solution solve(std::span<Group> groups, const Box& box, const Accuracy& accuracy);

 private:
  struct LiveRows;
  class NormalMatrix;
  class Iteration;
  const Problem& problem_;
  std::unique_ptr<LiveRows> live_;
  std::unique_ptr<NormalMatrix> matrix_;
};

}  // namespace flexor::plan
