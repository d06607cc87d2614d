#include <gmock/gmock.h>

#include "support/program.hpp"

namespace flexor::cli {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

/// One resistor of 0.001 pu, whose end is at 0.9 pu under 90 kW, and at 0.95 pu under 47.5 kW.
class Grid : public test::Program {
 protected:
  Grid() {
    folder.write("net/buses.csv", "bus,kv,control\nstation,0.4,slack\n=far,0.4,\n");
    folder.write("net/lines.csv", "line,from_bus,to_bus,r_ohm,x_ohm,max_a\ncable,station,=far,0.16,0,200\n");
    folder.write("p/portfolio.toml",
                 "timezone = \"Europe/Amsterdam\"\nstep_minutes = 60\nlookahead_hours = 8\n");
    folder.write("p/series.csv", "time,use\n2026-04-15 17:00,0\n2026-04-15 18:00,1\n");
    folder.write("p/sites.csv", "site,zone,bus\nhome,lane,=far\n");
    folder.write("p/dimmable.csv", "id,site,profile,scale,price_per_kwh\nheat,home,use,90,0.1\n");
  }

  int grid(std::vector<std::string> flags = {}) {
    flags.insert(flags.begin(), {"grid", at("net"), "--portfolio", at("p"), "--out", at("o")});
    return flexor(flags);
  }
};

TEST_F(Grid, WritesEveryPeriodOfTheSeries) {
  ASSERT_EQ(grid(), 0) << err;
  EXPECT_THAT(out, StartsWith("The network of 2 buses has 1 violation in 1 of 2 periods."));
  EXPECT_EQ(folder.read("o/voltages.csv"),
            "time,bus,vm_pu,va_deg\n2026-04-15T17:00+02:00,station,1,0\n2026-04-15T17:00+02:00,'=far,1,0\n"
            "2026-04-15T18:00+02:00,station,1,0\n2026-04-15T18:00+02:00,'=far,0.9,0\n");
  // 100 kVA at 400 V are 144.3 A.
  EXPECT_THAT(folder.read("o/loadings.csv"), HasSubstr("2026-04-15T18:00+02:00,cable,100,0,10,72.168784\n"));
  EXPECT_EQ(
      folder.read("o/violations.csv"),
      "time,kind,bus,branch,value,limit,excess\n2026-04-15T18:00+02:00,undervoltage,'=far,,0.9,0.95,0.05\n");
  EXPECT_NEAR(figure("o", "losses_kwh"), 10, 1e-6);

  ASSERT_EQ(grid({"--vmin", "0.8", "--max-loading", "70", "--brief"}), 0);
  EXPECT_THAT(folder.read("o/violations.csv"),
              AllOf(HasSubstr("overload,,cable,72.1687"), Not(HasSubstr("undervoltage"))));
  EXPECT_FALSE(std::filesystem::exists(at("o/voltages.csv")));
}

TEST_F(Grid, StudiesANetworkAloneInOnePeriod) {
  ASSERT_EQ(flexor({"grid", at("net"), "--out", at("o")}), 0) << err;
  EXPECT_EQ(folder.read("o/voltages.csv"), "time,bus,vm_pu,va_deg\n,station,1,0\n,'=far,1,0\n");
}

TEST_F(Grid, TakesItsHorizonFromTheFlagsOrElseTheRequest) {
  std::filesystem::remove(at("p/series.csv"));
  folder.write("p/dimmable.csv", "id,site,profile,price_per_kwh\nheat,home,1,0.1\n");
  EXPECT_EQ(grid(), 2);
  EXPECT_THAT(err, HasSubstr("Give --from and --to"));
  folder.write("p/request.csv", "start,end,need,kw\n2026-04-15 18:00,2026-04-15 19:00,reduce,1\n");
  ASSERT_EQ(grid(), 0) << err;
  EXPECT_EQ(figure("o", "periods"), 24 + 8);
  ASSERT_EQ(grid({"--from", "2026-01-01 00:00", "--to", "2027-01-01 00:00", "--brief"}), 0) << err;
  EXPECT_EQ(figure("o", "periods"), 8760 + 8);
  EXPECT_EQ(grid({"--from", "2026-01-01 00:00", "--to", "2027-01-01 00:00", "--cure"}), 2);
  EXPECT_THAT(err, HasSubstr("the limit is 35 days"));
}

TEST_F(Grid, NamesThePeriodAndTheBusOfAFlowThatDoesNotConverge) {
  folder.write("p/dimmable.csv", "id,site,profile,scale,price_per_kwh\nheat,home,use,600,0.1\n");
  EXPECT_EQ(grid(), 2);
  EXPECT_THAT(err, AllOf(HasSubstr("does not converge at 2026-04-15 18:00"), HasSubstr("only 41."),
                         HasSubstr("bus \"=far\"")));
  EXPECT_FALSE(std::filesystem::exists(at("o")));
}

TEST_F(Grid, NeverLeavesASiteOutInSilence) {
  folder.write("p/sites.csv", "site,bus\nhome,=far\nshed,\n");
  EXPECT_EQ(grid(), 0);
  EXPECT_THAT(err, HasSubstr("no bus is given for site \"shed\""));
  folder.write("p/sites.csv", "site,bus\nhome,=far\nshed,statoin\n");
  EXPECT_EQ(grid(), 2);
  EXPECT_THAT(
      err,
      HasSubstr(
          "sites.csv:3: column bus: error: the network has no bus \"statoin\". Did you mean \"station\"?"));
}

TEST_F(Grid, RefusesFlagsThatWouldDoNothing) {
  for (const std::vector<std::string>& flags :
       std::vector<std::vector<std::string>>{{"--method", "random"},
                                             {"--cure", "--history", "h.csv"},
                                             {"--vmin", "1.1"},
                                             {"--from", "2026-04-15 17:00"}})
    EXPECT_EQ(grid(flags), 2) << flags.back();
  EXPECT_EQ(flexor({"grid", at("net"), "--cure", "--out", at("o")}), 2);
}

TEST_F(Grid, ACureIsAPlanWithItsRequestAndALaterStudyClearsIt) {
  ASSERT_EQ(grid({"--cure"}), 0) << err;
  EXPECT_EQ(field("o", "status"), "met");
  EXPECT_NEAR(figure("o", "cost"), 0.1 * (90 - 47.5), 0.01);
  EXPECT_EQ(folder.read("o/violations.csv"), "time,kind,bus,branch,value,limit,excess\n");
  EXPECT_THAT(folder.read("o/violations_before.csv"), HasSubstr("undervoltage"));
  EXPECT_THAT(folder.read("o/request.csv"),
              HasSubstr("2026-04-15T18:00+02:00,2026-04-15T19:00+02:00,lane,reduce,42.5"));
  EXPECT_THAT(folder.read("o/signals.csv"), HasSubstr("heat,home,limit,47.4"));
  ASSERT_EQ(grid(), 0);
  EXPECT_FALSE(std::filesystem::exists(at("o/signals.csv")));
}

TEST_F(Grid, SaysWhatCannotBeCuredAndByHowMuch) {
  folder.write("p/dimmable.csv",
               "id,site,profile,scale,max_share,price_per_kwh\nheat,home,use,112.5,0.2,0.1\n");
  ASSERT_EQ(grid({"--cure"}), 0) << err;
  EXPECT_EQ(field("o", "status"), "short");
  EXPECT_THAT(out, HasSubstr("0.9000 pu at bus =far at 2026-04-15 18:00, 0.0500 pu beyond its limit"));
  EXPECT_THAT(folder.read("o/report.html"), HasSubstr("What is not cured"));
}

TEST_F(Grid, WithNothingToCureNobodyIsCalled) {
  ASSERT_EQ(grid({"--cure", "--vmin", "0.8"}), 0) << err;
  EXPECT_EQ(figure("o", "sites_called"), 0);
  EXPECT_EQ(folder.read("o/request.csv"), "start,end,zone,need,kw\n");
}

TEST_F(Grid, OnTheExampleTheCureBeatsBothBaselines) {
  ASSERT_EQ(flexor({"example", "feeder", "--out", at("f")}), 0) << err;
  const auto cure = [&](const char* method, const char* threads) {
    EXPECT_EQ(flexor({"grid", at("f/network"), "--portfolio", at("f"), "--out", at("o"), "--cure", "--method",
                      method, "--gap", "0.1", "--threads", threads, "--brief"}),
              0)
        << err;
    EXPECT_EQ(figure("o", "violations"), 0) << method;
    return std::pair(figure("o", "cost"), figure("o", "sites_called"));
  };
  const auto [cost, sites] = cure("sensitivity", "1");
  EXPECT_EQ(figure("o", "buses"), 236);
  const std::string files =
      folder.read("o/schedule.csv") + folder.read("o/request.csv") + folder.read("o/report.html");
  cure("sensitivity", "2");
  EXPECT_TRUE(files ==
              folder.read("o/schedule.csv") + folder.read("o/request.csv") + folder.read("o/report.html"));
  for (const char* baseline : {"random", "rate"}) {
    const auto [its_cost, its_sites] = cure(baseline, "2");
    EXPECT_LT(cost, its_cost);
    EXPECT_LT(sites, its_sites);
  }
}

}  // namespace
}  // namespace flexor::cli
