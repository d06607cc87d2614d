#pragma once

// Sparse factorisation, by KLU.

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "network/network.hpp"

namespace flexor::network {

/// A pattern with an order of elimination that keeps it sparse. Threads may share one.
class Ordering {
 public:
  explicit Ordering(Pattern pattern);
  const Pattern& pattern() const;

  struct State;
  State& state() const { return *state_; }

 private:
  std::shared_ptr<State> state_;
};

/// The factors of one real matrix after another, all of one pattern.
class SparseLu {
 public:
  explicit SparseLu(Ordering ordering);

  /// False where it is singular. Keeping the last pivots is faster, and suits a matrix near to the last.
  bool factor(std::span<double> values, bool keep_pivots);
  void solve(std::span<double> right_side);
  void solve_transposed(std::span<double> right_side);

 private:
  struct State;
  Ordering ordering_;
  std::shared_ptr<State> state_;
};

/// A complex matrix's inverse as a list of steps, so that many right sides can take them together. With
/// x[k] = right_side[rows[k]]: take `forward`, multiply by `scales`, take `backward`, and x[k] is the unknown
/// of columns[k].
struct Elimination {
  /// x[target] -= factor × x[source]
  struct Step {
    int target = 0;
    int source = 0;
    Complex factor;
  };
  std::vector<int> rows, columns;
  std::vector<Step> forward, backward;
  std::vector<Complex> scales;
};

/// Nothing where it is singular. A tree has one step each way for each branch.
std::optional<Elimination> eliminate(Pattern pattern, std::vector<Complex> values);

}  // namespace flexor::network
