#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "network/flow/demand.hpp"
#include "network/flow/sparse_lu.hpp"

namespace flexor::network {

/// Turns loads into currents, and those into voltages through one factorisation that serves all periods,
/// until nothing moves. On a radial network that is the backward and forward sweep. Threads may share one.
class CurrentIteration {
 public:
  /// Periods are solved so many at a time, side by side in the processor's vectors.
  static constexpr int lanes = 8;

  /// Nothing for a network that has a voltage-controlled bus, which this method cannot hold.
  static std::optional<CurrentIteration> prepare(const Network& network);

  /// Writes the voltages of the periods from `first` up to `last`, by period and then by node. Gives those
  /// that have not settled.
  std::vector<int> solve(const Demand& demand, int first, int last, std::span<Complex> voltages) const;

 private:
  struct Lanes {
    std::array<double, lanes> real{}, imaginary{};
  };

  CurrentIteration(const Network& network, Elimination steps)
      : network_(&network), steps_(std::move(steps)) {}
  void apply_inverse(std::vector<Lanes>& values) const;
  /// Gives each lane's sum of the squares of its changes.
  std::array<double, lanes> sweep(const std::vector<Lanes>& loads, std::vector<Lanes>& voltages,
                                  std::vector<Lanes>& work) const;

  const Network* network_;
  Elimination steps_;
  std::vector<Complex> unloaded_;
};

}  // namespace flexor::network
