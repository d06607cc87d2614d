#pragma once

#include <vector>

#include "network/network.hpp"

namespace flexor::network {

/// Real power that is drawn over time, on top of the network's own loads.
struct Demand {
  int periods = 1;
  /// By node, and then by period. Empty for a node that has none.
  std::vector<std::vector<double>> kw;
};

/// By node, all that is drawn in a period.
inline std::vector<Complex> loads_in(const Network& network, const Demand& demand, int period) {
  std::vector<Complex> loads(network.nodes.size());
  for (std::size_t node = 0; node < loads.size(); ++node) {
    const bool varies = node < demand.kw.size() && !demand.kw[node].empty();
    loads[node] = network.nodes[node].load_kva + (varies ? demand.kw[node][period] : 0);
  }
  return loads;
}

}  // namespace flexor::network
