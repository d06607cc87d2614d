#include "network/networks.hpp"
#include "network/read/case_program.hpp"

namespace flexor::network {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

const std::string two_buses = R"(function mpc = two
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [
  1 3 0 0 0 0 1 1 0 20 1 1.1 0.9;
  7 1 4 2 0 0 1 1 0 20 1 1.1 0.9;
];
mpc.gen = [1 0 0 Inf -Inf 1.02 10 1 9 0];
mpc.branch = [1 7 0.05 0.1 0 5 0 0 0 0 1];
)";

TEST(CaseProgram, ReadsNumbersAsMatlabDoes) {
  const auto cells = [](const std::string& text) {
    return run_case_program("f", "mpc.a = " + text).at("a").cells;
  };
  EXPECT_THAT(cells("[1 -2, 3 - 1 4-1 +5]"), ElementsAre(1, -2, 2, 3, 5));
  EXPECT_THAT(cells("[-2^2 2^-1 2^3^2 12/2/3 (1 -2) 1e3 .5 5.]"),
              ElementsAre(-4, 0.5, 64, 2, -1, 1000, 0.5, 5));
  EXPECT_THAT(cells("[1 2... more\n 3 % 4\n%{\n5 5 5\n%}\n 6,7,8;]"), ElementsAre(1, 2, 3, 6, 7, 8));
  EXPECT_THAT(cells("[1 2; 3 4]; mpc.a(:, 2) = mpc.a(:, 1) .* mpc.a(1:2, 2) / sqrt(4);"),
              ElementsAre(1, 1, 3, 6));
  EXPECT_THAT(cells("1; mpc.names = {'it''s }'; '50%'}; mpc.a = 2"), ElementsAre(2));
}

TEST_F(Networks, ACaseIsPerUnitOfItsOwnBase) {
  const Network network = read("two.m", two_buses);
  const double pu = far_end_pu(1.02, {0.05, 0.1}, {0.4, 0.2});
  EXPECT_NEAR(std::abs(voltage_at(network, "7")), pu, 1e-9);
  const Complex sent = Complex(4, 2) + 10.0 * Complex(0.05, 0.1) * (0.2 / pu / pu);
  EXPECT_NEAR(flow_in(network.branches[0], solved(network)).loading_percent, 100 * std::abs(sent) / 5, 1e-6);
}

TEST_F(Networks, StatementsAfterTheTablesAreRun) {
  const std::string in_ohms = two_buses + R"(
[~, ~, ~, ~, ~, ~, P, Q] = idx_bus;
define_constants;
ohms = mpc.bus(1, BASE_KV)^2 / mpc.baseMVA;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / ohms;
mpc.bus(:, Q) = mpc.bus(:, P) * sin(acos(0.8));
)";
  EXPECT_NEAR(std::abs(voltage_at(read("two.m", in_ohms), "7")),
              far_end_pu(1.02, Complex(0.05, 0.1) / 40.0, {0.4, 0.24}), 1e-9);
}

TEST_F(Networks, AStatementThatIsNotUnderstoodIsRefusedByItsLine) {
  for (const char* statement :
       {"mpc = scale_load(2, mpc);", "if x\nend", "mpc.bus(3, 3) = 1;", "mpc.bus(2, :) = [];",
        "mpc.bus = mpc.bus';", "x = mpc.bus * mpc.bus;", "mpc.bus(:, PD) = 0;", "x = [1 2", "x = 1.2.3;"})
    EXPECT_THAT(refusal("two.m", two_buses + statement),
                AllOf(HasSubstr("two.m:10: error"), HasSubstr("savecase")))
        << statement;
  EXPECT_THAT(refusal("two.m", "x = " + std::string(100000, '(')), HasSubstr("nested too deeply"));
}

TEST_F(Networks, ACaseWithWhatIsNotModelledIsRefusedByName) {
  EXPECT_THAT(refusal("two.m", two_buses + "mpc.dcline = [1 7 1 10 9];"),
              HasSubstr("mpc.dcline is not modelled"));
  EXPECT_THAT(refusal("two.m", two_buses + "mpc.storage = [7 1];"), HasSubstr("mpc.storage is not modelled"));
  EXPECT_EQ(refusal("two.m", two_buses + "mpc.dcline = [1 7 0 10 9];"), "it was read");
}

TEST_F(Networks, ACasesFaultsNameTheirBuses) {
  EXPECT_THAT(refusal("two.m", two_buses + "mpc.branch(1, 11) = 0;"),
              HasSubstr("two.m:6: error: an island: nothing connects bus \"7\""));
  EXPECT_THAT(refusal("two.m", two_buses + "mpc.bus(1, 2) = 2;"),
              HasSubstr("there is no slack bus, so nothing feeds buses \"1\" and \"7\""));
  EXPECT_THAT(refusal("two.m", two_buses + "mpc.gen(1, 8) = 0;"),
              HasSubstr("the slack bus \"1\" has no generator"));
  EXPECT_THAT(refusal("two.m", two_buses + "mpc.branch(1, 2) = 8;"),
              HasSubstr("two.m:9: column T_BUS: error: unknown bus 8"));
  EXPECT_THAT(refusal("two.m", two_buses + "mpc.bus(2, 3) = NaN;"), HasSubstr("two.m:6: column PD"));
}

TEST_F(Networks, AGeneratorBusWithItsGeneratorOffIsALoadBus) {
  const std::string held =
      two_buses + "mpc.bus(2, 2) = 2; mpc.gen = [1 0 0 0 0 1.02 10 1; 7 1 0 0 0 1.01 10 1];";
  EXPECT_NEAR(std::abs(voltage_at(read("two.m", held), "7")), 1.01, 1e-12);
  EXPECT_NEAR(std::abs(voltage_at(read("two.m", held + "mpc.gen(2, 8) = 0;"), "7")),
              far_end_pu(1.02, {0.05, 0.1}, {0.4, 0.2}), 1e-9);
}

}  // namespace
}  // namespace flexor::network
