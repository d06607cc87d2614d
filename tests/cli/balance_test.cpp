#include <gmock/gmock.h>

#include "support/program.hpp"

namespace flexor::cli {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

/// One heat pump that draws 1 kW, and 50 W less for each step of the price. In the first hour 0.2 kW of wind
/// is missing.
class Balance : public test::Program {
 protected:
  Balance() {
    folder.write("p/portfolio.toml", "timezone = \"UTC\"\ncurrency = \"EUR\"\nstep_minutes = 60\n");
    folder.write("p/series.csv",
                 "time,wind_forecast,wind_actual,day_ahead_price,imbalance_price\n"
                 "2020-04-15 17:00,1,0.8,0.5,2\n2020-04-15 18:00,1,1,0.5,0.5\n");
    folder.write("p/generators.csv", "id,site,profile,price_per_kwh\nturbine,farm,wind_forecast,0\n");
    heat_pump("");
  }

  void heat_pump(const std::string& less_price) {
    folder.write(
        "p/thermal.csv",
        "id,site,type,power_kw,efficiency,capacity_kwh_per_c,loss_kw_per_c,ambient_c,demand_kw,min_c,"
        "max_c,less_price\npump,=home,heat_pump,2,3,4,0,10,3,17,23," +
            less_price + "\n");
  }
  int balance(std::vector<std::string> flags = {}) {
    flags.insert(flags.begin(), {"balance", at("p"), "--out", at("o")});
    return flexor(flags);
  }
};

TEST_F(Balance, CancelsTheErrorAndShowsTheRebound) {
  ASSERT_EQ(balance({"--bids"}), 0) << err;
  // The house ends 0.15 °C colder, and makes up an eighth of that in the next hour.
  EXPECT_THAT(folder.read("o/periods.csv"),
              AllOf(HasSubstr("17:00+00:00,0.5,0,0.2,0,-0.2,0,1,,0.5,2,0.1\n"),
                    HasSubstr("18:00+00:00,0.5,0,0,0.025,0,0.025,0,,0.5,0.5,0\n")));
  EXPECT_EQ(folder.read("o/calls.csv"),
            "time,site,control_price,change_kw\n2020-04-15T17:00+00:00,'=home,0.7,-0.2\n");
  EXPECT_EQ(folder.read("o/sites.csv"), "site,raised_kwh,lowered_kwh,paid\n'=home,0,0.2,0.1\n");
  EXPECT_THAT(folder.read("o/temperatures.csv"), HasSubstr("pump,'=home,20,20,20,19.85,19.859,19.869\n"));
  EXPECT_THAT(folder.read("o/bids.csv"), HasSubstr("17:00+00:00,'=home,2,1.45,1.4,"));
  EXPECT_NEAR(figure("o", "imbalance_before_kwh"), 0.2, 1e-9);
  EXPECT_NEAR(figure("o", "imbalance_after_kwh"), 0.025, 1e-9);
  EXPECT_THAT(out, HasSubstr("0.30 EUR gross and 0.20 EUR net under dual prices"));

  ASSERT_EQ(balance({"--brief"}), 0);
  EXPECT_FALSE(std::filesystem::exists(at("o/calls.csv")) || std::filesystem::exists(at("o/bids.csv")));
}

TEST_F(Balance, PaysTheContractsPriceWhereThatIsAboveTheIncentive) {
  heat_pump("1.75");
  ASSERT_EQ(balance(), 0) << err;
  EXPECT_NEAR(figure("o", "paid"), 0.35, 1e-9);
  ASSERT_EQ(balance({"--incentive", "3"}), 0);
  EXPECT_NEAR(figure("o", "paid"), 0.6, 1e-9);
  // A kWh saves 2 at the paper's pricing, and only 1.5 in the market.
  ASSERT_EQ(balance({"--objective", "cost"}), 0);
  EXPECT_NEAR(figure("o", "lowered_kwh"), 0.2, 1e-9);
  ASSERT_EQ(balance({"--objective", "market-cost"}), 0);
  EXPECT_EQ(figure("o", "lowered_kwh"), 0);
}

TEST_F(Balance, DoesNotCallABandKeptThatTheThermostatLeaves) {
  folder.write(
      "p/thermal.csv",
      "id,site,type,power_kw,efficiency,capacity_kwh_per_c,loss_kw_per_c,ambient_c,min_c,max_c,initial_c\n"
      "pump,home,heat_pump,1,3,4,0,10,17,23,12\n");
  ASSERT_EQ(balance(), 0) << err;
  EXPECT_THAT(out, HasSubstr("outside their comfort bands 2 times, but no further"));
  EXPECT_THAT(folder.read("o/report.html"),
              AllOf(HasSubstr("No worse"), testing::Not(HasSubstr("All kept"))));
  EXPECT_EQ(figure("o", "comfort_breaches"), 0);
}

TEST_F(Balance, SaysWhenTheReboundUndoesTheGain) {
  // The rebound of 25 W is too small for a step of the price, and comes in a very dear hour.
  folder.write("p/series.csv",
               "time,wind_forecast,wind_actual,day_ahead_price,imbalance_price\n"
               "2020-04-15 17:00,1,0.8,0.5,2\n2020-04-15 18:00,1,1,0.5,100\n");
  ASSERT_EQ(balance({"--objective", "market-cost"}), 0) << err;
  EXPECT_THAT(out, HasSubstr("its rebound cost more later"));
}

TEST_F(Balance, WarnsOfWhatItDoesNotCountOn) {
  ASSERT_EQ(balance(), 0);
  EXPECT_THAT(err, testing::Not(HasSubstr("warning")));
  folder.write("p/series.csv",
               "time,wind_forecast,wind_actual,day_ahead_price,imbalance_price\n"
               "2020-04-15 17:00,1,0.8,0.5,2\n2020-04-15 18:00,0.5,1,0.5,0.5\n");
  folder.write("p/generators.csv", "id,site,profile,scale,price_per_kwh\nturbine,farm,wind_forecast,10,0\n");
  ASSERT_EQ(balance(), 0) << err;
  EXPECT_THAT(err, HasSubstr("at a scale of 10"));
  std::filesystem::remove(at("p/generators.csv"));
  folder.write("p/sites.csv", "site,max_calls_day\n=home,1\n");
  ASSERT_EQ(balance(), 0) << err;
  EXPECT_THAT(err, AllOf(HasSubstr("List its source in generators.csv"), HasSubstr("limits on calls")));
}

TEST_F(Balance, ReadsAMarketsOwnExport) {
  const auto prices = test::shared_folder() / "data/prices/energinet-imbalance-dk2-2020.csv";
  if (!std::filesystem::exists(prices)) GTEST_SKIP() << "../shared is absent";
  std::filesystem::copy_file(prices, at("p/prices.csv"));
  ASSERT_EQ(balance({"--imbalance-price", "ImbalancePriceEUR"}), 0) << err;
  EXPECT_THAT(folder.read("o/periods.csv"), HasSubstr(",0.5,0.000999504,0.1\n"));
}

TEST_F(Balance, SaysWhatIsWrong) {
  const auto refused = [&](std::vector<std::string> flags) {
    EXPECT_EQ(balance(std::move(flags)), 2);
    EXPECT_FALSE(std::filesystem::exists(at("o")));
    return err;
  };
  EXPECT_THAT(refused({"--actual", "wind_actaul"}), HasSubstr("Did you mean \"wind_actual\"?"));
  EXPECT_THAT(refused({"--incentive", "0,045"}), HasSubstr("a number such as 0.05"));
  EXPECT_THAT(refused({"--incentive=-1"}), HasSubstr("below 0"));
  EXPECT_THAT(refused({"--clusters", "5"}), HasSubstr("optimal has no clusters"));
  EXPECT_THAT(refused({"--from", "2020-04-15 17:00"}), HasSubstr("--to"));
  folder.write("p/prices.csv", "time,late [kW],huge [MW]\n2020-04-15 17:00,,1\n2020-04-15 18:00,1,500\n");
  EXPECT_THAT(refused({"--actual", "late"}),
              HasSubstr("prices.csv:2: column late [kW]: error: the cell is empty"));
  EXPECT_THAT(refused({"--actual", "huge"}), HasSubstr("the limit is 100,000"));
  std::filesystem::remove(at("p/thermal.csv"));
  EXPECT_THAT(refused({}), HasSubstr("no device can answer a control price"));
}

TEST_F(Balance, RunsTheExampleAlikeOnAnyNumberOfThreads) {
  ASSERT_EQ(flexor({"example", "imbalance", "--devices", "1100", "--days", "1", "--out", at("e")}), 0) << err;
  EXPECT_THAT(out, HasSubstr("Next: flexor balance"));
  for (const char* threads : {"1", "4"})
    ASSERT_EQ(flexor({"balance", at("e"), "--out", at(threads), "--threads", threads}), 0) << err;
  EXPECT_THAT(out, AllOf(StartsWith("Of an imbalance of "), HasSubstr("All comfort bands are kept.")));
  for (const std::string name : {"periods.csv", "calls.csv", "summary.json", "report.html"})
    EXPECT_TRUE(folder.read("1/" + name) == folder.read("4/" + name)) << name;
  EXPECT_THAT(folder.read("1/report.html"), AllOf(HasSubstr("Heated rooms"), HasSubstr("Freezers")));
}

}  // namespace
}  // namespace flexor::cli
