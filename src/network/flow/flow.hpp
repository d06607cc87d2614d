#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/progress.hpp"
#include "network/flow/current_iteration.hpp"
#include "network/flow/newton.hpp"

namespace flexor::network {

/// The voltages of every period.
struct Flows {
  /// In pieces of so many periods, each made by one thread.
  static constexpr int piece = 32;

  int periods = 0;
  std::size_t nodes = 0;
  std::vector<std::vector<Complex>> pieces;
  /// In order. Their voltages mean nothing.
  std::vector<int> unsolved;

  /// By node.
  std::span<const Complex> in(int period) const {
    return std::span(pieces[period / piece]).subspan(period % piece * nodes, nodes);
  }
};

/// How far a network can be taken from some loads toward others.
struct Reach {
  /// 1 where the others have a solution; negative where not even the first have.
  double share = -1;
  std::vector<Complex> voltages;
};

/// The balanced AC power flow of one network, which must outlive it.
class PowerFlow {
 public:
  enum class OnFailure { stop, go_on };

  explicit PowerFlow(const Network& network);

  const Network& network() const { return network_; }
  Newton newton() const { return {network_, ordering_}; }

  /// With `stop`, periods after the first that has no solution may have no voltages. Throws
  /// std::runtime_error if the progress says to stop.
  Flows solve(const Demand& demand, OnFailure on_failure, const Progress& progress = {}) const;

  /// Follows the solution in small steps. Loads are by node.
  Reach reach(std::span<const Complex> from, std::span<const Complex> to) const;

  /// Why loads have no solution, in a sentence that names the buses.
  std::string explain_failure(std::span<const Complex> loads) const;

 private:
  std::vector<int> solve_piece(const Demand& demand, int first, int last, OnFailure on_failure,
                               std::vector<Complex>& voltages) const;

  const Network& network_;
  Ordering ordering_;
  std::optional<CurrentIteration> iteration_;
};

}  // namespace flexor::network
