#pragma once

#include <span>
#include <vector>

#include "network/flow/sparse_lu.hpp"

namespace flexor::network {

/// Of the Jacobian: for each node an angle and a size, against its real and its reactive power.
Ordering jacobian_ordering(const Network& network);

/// Newton-Raphson, for any network. A step that would make the mismatch worse is shortened. Each thread needs
/// its own.
class Newton {
 public:
  Newton(const Network& network, const Ordering& ordering);

  /// Starts from `voltages`, which are a solution only if it gives true. Loads are by node.
  bool solve_from(std::span<const Complex> loads, std::span<Complex> voltages);
  /// Tries the flat and the stored voltages, the nearer first, and then the angles of a DC flow.
  bool solve(std::span<const Complex> loads, std::span<Complex> voltages);

  /// Prepares the sensitivities at a solution. False at the very point of collapse.
  bool linearise(std::span<const Complex> voltages);
  /// By node: how many pu one more kW of use there adds to a node's voltage.
  std::vector<double> voltage_per_kw(Index node);
  /// By node: how many points one more kW of use there adds to a branch's loading.
  std::vector<double> loading_per_kw(const Branch& branch);

  /// By node: how far it is from balance, as a share of the current that its branches would short.
  std::vector<double> imbalances(std::span<const Complex> loads, std::span<const Complex> voltages);

 private:
  void find_powers(std::span<const Complex> voltages);
  /// Fills `powers_` and `mismatch_`, and gives the sum of the imbalances' squares.
  double find_mismatch(std::span<const Complex> loads, std::span<const Complex> voltages);
  bool factor(std::span<const Complex> voltages, bool keep_pivots);
  std::vector<double> per_kw(std::vector<double> gradient);

  const Network& network_;
  SparseLu factors_;
  std::vector<double> weights_;
  std::vector<Complex> powers_;
  std::vector<Complex> before_;  // the voltages at which the Jacobian was made
  std::vector<double> mismatch_, step_, jacobian_;
};

}  // namespace flexor::network
