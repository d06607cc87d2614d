#include <fmt/core.h>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "network/networks.hpp"

namespace flexor::network {
namespace {

using testing::AllOf;
using testing::HasSubstr;

/// A tree, with some branches more and some buses that hold their voltage.
Network random_network(Random& random, int loops, int generators) {
  Parts parts;
  const int size = random.whole(4, 30);
  const auto connect = [&](Index from, Index to, Complex ratio) {
    const Complex impedance(random.between(1e-6, 2e-5), random.between(5e-6, 2e-5));
    parts.branches.push_back({"", from, to, pi_section(impedance, {0, random.between(0, 5)}, ratio), 300, 280,
                              random.chance(0.5)});
  };
  for (int bus = 0; bus < size; ++bus) {
    parts.bus_names.add(fmt::format("{}", bus));
    parts.buses.push_back({.load_kva = {random.between(-20, 60), random.between(-10, 20)},
                           .shunt_kva = {random.between(0, 2), random.between(-5, 5)}});
    const Complex tap = std::polar(random.between(0.97, 1.03), loops > 0 ? 0.01 : 150 * degree);
    if (bus > 0) connect(static_cast<Index>(random.index(bus)), bus, random.chance(0.2) ? tap : 1);
  }
  for (int n = 0; n < loops; ++n) connect(random.whole(0, 1), random.whole(2, size - 1), 1);
  parts.holds.push_back({0, Control::slack, 1.02, 10});
  for (Index bus = 1; static_cast<int>(bus) <= generators; ++bus)
    parts.holds.push_back({bus, Control::voltage, 1.01});
  Diagnostics diagnostics;
  return assemble(std::move(parts), diagnostics);
}

Demand random_demand(Random& random, const Network& network, int periods) {
  Demand demand{periods, std::vector<std::vector<double>>(network.nodes.size())};
  for (std::vector<double>& kw : demand.kw) {
    for (int period = random.chance(0.6) ? 0 : periods; period < periods; ++period)
      kw.push_back(random.between(-40, 60));
  }
  return demand;
}

Network one_line(Complex impedance, Complex load_kva) {
  Parts parts{.buses = {{}, {.load_kva = load_kva}},
              .holds = {{}},
              .branches = {{"", 0, 1, pi_section(impedance, 0)}}};
  parts.bus_names.add("near");
  parts.bus_names.add("far");
  Diagnostics diagnostics;
  return assemble(std::move(parts), diagnostics);
}

TEST(Flow, OneLineFollowsItsClosedFormUpToCollapse) {
  // With no reactance, a line of 0.001 pu carries at most 250 kW.
  for (const double kw : {-900.0, 0.0, 50.0, 200.0, 249.0, 249.99})
    EXPECT_NEAR(std::abs(voltage_at(one_line(0.001, kw), "far")), far_end_pu(1, 0.001, kw), 1e-8) << kw;
  EXPECT_NEAR(std::abs(voltage_at(one_line({0.001, 0.002}, {40, 30}), "far")),
              far_end_pu(1, {0.001, 0.002}, {40, 30}), 1e-8);
}

TEST(Flow, SaysHowMuchOfAnImpossibleLoadIsCarriedAndWhere) {
  const Network network = one_line(0.001, 0);
  const Demand demand{4, {{}, {100, 1001, 100, 251}}};
  const PowerFlow flow(network);
  const Flows flows = flow.solve(demand, PowerFlow::OnFailure::go_on);
  EXPECT_THAT(flows.unsolved, testing::ElementsAre(1, 3));
  EXPECT_NEAR(std::abs(flows.in(2)[1]), far_end_pu(1, 0.001, 100), 1e-8);
  EXPECT_THAT(flow.explain_failure(loads_in(network, demand, 1)),
              AllOf(testing::ContainsRegex("only (25|24.9) %"), HasSubstr("at bus \"far\"")));
}

TEST(Flow, PowerBalancesAtEveryNodeOfRandomNetworks) {
  Random random(1);
  for (int round = 0; round < 60; ++round) {
    const Network network = random_network(random, round % 3 * 2, round % 2 * 2);
    const Demand demand = random_demand(random, network, 43);
    const Flows flows = PowerFlow(network).solve(demand, PowerFlow::OnFailure::go_on);
    ASSERT_TRUE(flows.unsolved.empty());
    for (int period = 0; period < demand.periods; ++period) {
      const std::span<const Complex> voltages = flows.in(period);
      std::vector<Complex> excess = loads_in(network, demand, period);
      for (int column = 0; column < network.pattern.size(); ++column) {
        for (int at = network.pattern.starts[column]; at < network.pattern.starts[column + 1]; ++at) {
          const int row = network.pattern.rows[at];
          excess[row] += voltages[row] * std::conj(network.admittances[at] * voltages[column]);
        }
      }
      EXPECT_NEAR(std::abs(voltages[0] - std::polar(1.02, 10 * degree)), 0, 1e-12);
      for (std::size_t node = 1; node < excess.size(); ++node) {
        const bool held = network.nodes[node].control == Control::voltage;
        ASSERT_NEAR(excess[node].real(), 0, 1e-5);
        ASSERT_NEAR(held ? 1e6 * (std::abs(voltages[node]) - 1.01) : excess[node].imag(), 0, 1e-5);
      }
    }
  }
}

TEST(Flow, CurrentIterationAndNewtonRaphsonAgree) {
  Random random(2);
  for (int round = 0; round < 40; ++round) {
    const Network network = random_network(random, round % 4, 0);
    const Demand demand = random_demand(random, network, 11);
    const std::size_t size = network.nodes.size();
    std::vector<Complex> swept(11 * size), stepped(size);
    ASSERT_THAT(CurrentIteration::prepare(network).value().solve(demand, 0, 11, swept), testing::IsEmpty());
    Newton newton = PowerFlow(network).newton();
    for (int period = 0; period < 11; ++period) {
      ASSERT_TRUE(newton.solve(loads_in(network, demand, period), stepped));
      for (std::size_t node = 0; node < size; ++node)
        ASSERT_LT(std::abs(swept[period * size + node] - stepped[node]), 1e-9);
    }
  }
}

TEST(Flow, SensitivitiesEqualFiniteDifferences) {
  Random random(3);
  for (int round = 0; round < 24; ++round) {
    const Network network = random_network(random, round % 3, round % 2 * 2);
    const std::vector<Complex> voltages = solved(network);
    Newton newton = PowerFlow(network).newton();
    ASSERT_TRUE(newton.linearise(voltages));
    const auto watched = static_cast<Index>(random.index(voltages.size()));
    const Branch& branch = network.branches[random.index(network.branches.size())];
    const std::vector<double> per_volt = newton.voltage_per_kw(watched),
                              per_loading = newton.loading_per_kw(branch);
    for (std::size_t node = 0; node < voltages.size(); ++node) {
      const auto with = [&](double kw) {
        std::vector<Complex> loads = loads_in(network, {}, 0), result = voltages;
        loads[node] += kw;
        EXPECT_TRUE(newton.solve_from(loads, result));
        return result;
      };
      const std::vector<Complex> more = with(0.005), less = with(-0.005);
      EXPECT_NEAR(per_volt[node], 100 * (std::abs(more[watched]) - std::abs(less[watched])), 1e-10);
      EXPECT_NEAR(per_loading[node],
                  100 * (flow_in(branch, more).loading_percent - flow_in(branch, less).loading_percent),
                  1e-5);
    }
  }
}

TEST(Flow, IsTheSameOnAnyNumberOfThreads) {
  Random random(4);
  for (const int generators : {0, 2}) {
    const Network network = random_network(random, 2, generators);
    const Demand demand = random_demand(random, network, 300);
    Flows one, all;
    with_threads(1, [&] { one = PowerFlow(network).solve(demand, PowerFlow::OnFailure::stop); });
    with_threads(0, [&] { all = PowerFlow(network).solve(demand, PowerFlow::OnFailure::stop); });
    EXPECT_TRUE(one.pieces == all.pieces);
  }
}

}  // namespace
}  // namespace flexor::network
