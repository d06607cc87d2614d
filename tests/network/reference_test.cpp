#include <fstream>

#include "network/networks.hpp"

namespace flexor::network {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class PublicNetworks : public Networks {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(data)) GTEST_SKIP() << data << " is not there";
  }

  const std::filesystem::path data = test::shared_folder() / "data" / "grid";
};

TEST_F(PublicNetworks, GiveTheVoltagesOfMatpowerAndPandapower) {
  for (const std::string name :
       {"t_case9_pfv2.m", "case9.m", "case14.m", "case30.m", "case118.m", "case33bw.m", "case69.m",
        "mv_oberrhein.json", "cigre_lv.json", "kerber_dorfnetz.json"}) {
    const Network network = read(data / name);
    EXPECT_EQ(warnings(), "");
    const std::vector<Complex> voltages = solved(network);
    std::ifstream expected((data / name).replace_extension(".voltages.csv"));
    std::string bus, size, angle;
    std::getline(expected, bus);
    std::size_t rows = 0;
    for (; getline(expected, bus, ',') && getline(expected, size, ',') && getline(expected, angle); ++rows) {
      const Index node = network.node_of_bus[network.bus_names.find(bus).value()];
      // This file's stored angles leave out its transformers' shift.
      const double shift = name == "mv_oberrhein.json" && network.nodes[node].kv == 20 ? 150 : 0;
      EXPECT_LT(std::abs(voltages[node] - std::polar(std::stod(size), (std::stod(angle) - shift) * degree)),
                1e-8)
          << name << ", bus " << bus;
    }
    EXPECT_EQ(rows, network.bus_names.size()) << name;
  }
}

TEST_F(PublicNetworks, BaranAndWusFeederHasItsWellKnownLosses) {
  const Network network = read(data / "case33bw.m");
  const std::vector<Complex> voltages = solved(network);
  Complex losses;
  for (const Branch& branch : network.branches)
    losses += flow_in(branch, voltages).from_kva + flow_in(branch, voltages).to_kva;
  EXPECT_NEAR(losses.real(), 202.677, 0.001);
  EXPECT_TRUE(network.radial());
  EXPECT_FALSE(read(data / "case9.m").radial());
}

TEST_F(PublicNetworks, EveryElementThatIsNotModelledIsNamed) {
  EXPECT_THAT(refusal(data / "example_multivoltage.json"),
              AllOf(HasSubstr("\"trafo3w\" is not modelled"), HasSubstr("\"xward\" is not modelled"),
                    HasSubstr("\"impedance\" is not modelled")));
}

}  // namespace
}  // namespace flexor::network
