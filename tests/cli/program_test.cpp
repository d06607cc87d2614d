#include "cli/program.hpp"

#include <gmock/gmock.h>

#include "support/program.hpp"

namespace flexor::cli {
namespace {

using test::Program;
using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

TEST_F(Program, PlansThePapersExampleAndNamesTheReport) {
  ASSERT_EQ(flexor({"example", "four-houses", "--out", at("houses")}), 0);
  EXPECT_EQ(flexor({"check", at("houses")}), 0);
  EXPECT_THAT(out, HasSubstr("35 devices"));
  ASSERT_EQ(flexor({"plan", at("houses"), "--out", at("plan"), "--gap", "0.05"}), 0);
  EXPECT_THAT(out, AllOf(StartsWith("The request is met. "), HasSubstr(at("plan/report.html"))));
  EXPECT_EQ(err, "");
  EXPECT_THAT(folder.read("plan/schedule.csv"),
              StartsWith("time,device,baseline_kw,planned_kw\n2026-04-15T"));
}

TEST_F(Program, KeepsWhatSettlingNeeds) {
  folder.write("p/portfolio.toml", "timezone = \"UTC\"\nstep_minutes = 60\n");
  folder.write("p/request.csv", "start,end,zone,need,kw\n2026-04-15 22:00,2026-04-15 23:00,lane,reduce,1\n");
  folder.write("p/sites.csv", "site,zone,load\n=a,lane,0.5\nb,,9\n");
  folder.write("p/dimmable.csv", "id,site,profile,price_per_kwh\n\"x,y\",=a,2,0.25\n");
  ASSERT_EQ(flexor({"plan", at("p"), "--out", at("o"), "--now", "2026-04-15 21:10", "--json"}), 0) << err;
  EXPECT_EQ(out, folder.read("o/summary.json"));
  EXPECT_EQ(folder.read("o/signals.csv"),
            "time,until,device,site,command,kw\n2026-04-15T22:00+00:00,2026-04-15T23:00+00:00,\"x,y\",'=a,"
            "limit,1.000000\n");
  EXPECT_EQ(folder.read("o/baselines.csv"),
            "site,2026-04-15T22:00+00:00,2026-04-15T23:00+00:00\n'=a,2.5,2.5\n");
  EXPECT_EQ(folder.read("o/sites.csv"), "site,zone,raised_kwh,lowered_kwh,cost\n'=a,lane,0,1,0.25\n");
  EXPECT_THAT(folder.read("o/request.csv"), HasSubstr("2026-04-15T23:00+00:00,lane,reduce,1\n"));
}

TEST_F(Program, BadInputLeavesAnEarlierOutputAsItWas) {
  flexor({"example", "town", "--devices", "90", "--out", at("town")});
  ASSERT_EQ(flexor({"plan", at("town"), "--out", at("plan"), "--gap", "0.2"}), 0);
  const std::string summary = folder.read("plan/summary.json");
  folder.write("town/state.csv", "device,kwh\nnobody,1\n");
  EXPECT_EQ(flexor({"plan", at("town"), "--out", at("plan")}), 2);
  EXPECT_EQ(out, "");
  EXPECT_THAT(err, HasSubstr("state.csv:2: column device: error: unknown device"));
  EXPECT_EQ(folder.read("plan/summary.json"), summary);
}

TEST_F(Program, NeverWritesOverAPortfolio) {
  flexor({"example", "--out", at("houses")});
  EXPECT_EQ(flexor({"example", "--out", at("houses")}), 0);
  const std::string request = folder.read("houses/request.csv");
  EXPECT_EQ(flexor({"plan", at("houses"), "--out", at("houses")}), 2);
  EXPECT_EQ(flexor({"example", "town", "--out", at("houses")}), 2);
  EXPECT_EQ(folder.read("houses/request.csv"), request);
}

TEST_F(Program, KeepsItsInputAndLeavesNoStaleModel) {
  flexor({"example", "--out", at("houses")});
  const std::string request = "start,end,need,kw,note\n2026-04-15 18:00,2026-04-15 18:15,reduce,1,mine\n";
  const std::string file = folder.write("today/request.csv", request).string();
  EXPECT_EQ(flexor({"plan", at("houses"), "--request", file, "--out", at("today")}), 2);
  EXPECT_EQ(folder.read("today/request.csv"), request);
  flexor({"plan", at("houses"), "--request", file, "--out", at("o"), "--mps"});
  EXPECT_THAT(folder.read("o/model.mps"), StartsWith("NAME"));
  flexor({"plan", at("houses"), "--request", file, "--out", at("o")});
  EXPECT_FALSE(std::filesystem::exists(at("o/model.mps")));
}

TEST_F(Program, BadUsageExitsWith2AndGivesARemedy) {
  EXPECT_EQ(flexor({"plna"}), 2);
  EXPECT_THAT(err, HasSubstr("Did you mean plan?"));
  EXPECT_EQ(flexor({"plan", "p", "--out", "o", "--method", "magic"}), 2);
  EXPECT_THAT(err, HasSubstr("is not one of auto, prices, milp"));
  EXPECT_EQ(flexor({"plan", "p", "--out", "o", "--gap", "nan"}), 2);
  EXPECT_THAT(err, HasSubstr("--gap"));
  EXPECT_EQ(flexor({"plan", at("absent"), "--out", at("o")}), 2);
  EXPECT_FALSE(std::filesystem::exists(at("o")));
  EXPECT_EQ(flexor({"offer", "--help"}), 0);
  EXPECT_THAT(out, HasSubstr("Example:"));
}

TEST_F(Program, AReportStaysSmallOnTheLongestHorizonWithManyZones) {
  std::string request = "start,end,zone,need,kw\n", sites = "site,zone\n",
              loads = "id,site,profile,price_per_hour,max_off_min\n";
  for (int n = 0; n < 60; ++n) {
    const std::string name = std::string(200, '<') + std::to_string(n);
    const std::string day = n % 2 == 0 ? "2026-04-01" : "2026-05-05";
    request.append(day).append(" 18:00,").append(day).append(" 18:10,").append(name).append(",reduce,2\n");
    sites.append(name).append(",").append(name).append("\n");
    loads.append(name).append(",").append(name).append(",1.2345,-0.1,5\n");
  }
  folder.write("p/portfolio.toml", "timezone = \"UTC\"\nstep_minutes = 5\n");
  folder.write("p/request.csv", request);
  folder.write("p/sites.csv", sites);
  folder.write("p/switchable.csv", loads);
  ASSERT_EQ(flexor({"plan", at("p"), "--out", at("o"), "--time-limit", "0"}), 0) << err;
  EXPECT_LT(folder.read("o/report.html").size(), 2'000'000U);
}

}  // namespace
}  // namespace flexor::cli
