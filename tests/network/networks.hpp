#pragma once

#include <gmock/gmock.h>

#include "network/flow/flow.hpp"
#include "network/read/read.hpp"
#include "support/scratch.hpp"

namespace flexor::network {

/// Reads networks from a scratch folder.
class Networks : public testing::Test {
 protected:
  Network read(std::string_view name, std::string_view content) { return read(folder.write(name, content)); }
  Network read(const std::filesystem::path& path) { return read_network(path, {}, diagnostics = {}); }

  template <class... Arguments>
  std::string refusal(const Arguments&... arguments) {
    try {
      read(arguments...);
    } catch (const InputError& error) {
      return error.what();
    }
    return "it was read";
  }

  std::string warnings() const {
    std::string text;
    for (const Diagnostic& diagnostic : diagnostics.all()) text += to_text(diagnostic) + "\n";
    return text;
  }

  test::Scratch folder;
  Diagnostics diagnostics;
};

/// By node, with the network's own loads.
inline std::vector<Complex> solved(const Network& network) {
  const Flows flows = PowerFlow(network).solve({}, PowerFlow::OnFailure::stop);
  EXPECT_THAT(flows.unsolved, testing::IsEmpty());
  return {flows.in(0).begin(), flows.in(0).end()};
}

inline Complex voltage_at(const Network& network, std::string_view bus) {
  return solved(network)[network.node_of_bus[network.bus_names.find(bus).value()]];
}

/// The closed form for one load behind one impedance, all per unit.
inline double far_end_pu(double source, Complex impedance, Complex load) {
  const double half = source * source / 2 - (impedance * std::conj(load)).real();
  return std::sqrt(half + std::sqrt(half * half - std::norm(impedance * load)));
}

}  // namespace flexor::network
