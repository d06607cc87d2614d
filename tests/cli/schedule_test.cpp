// Schedules whose right answer can be worked out by hand, and the examples.

#include <gmock/gmock.h>

#include <numeric>

#include "support/program.hpp"

namespace flexor::cli {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;
using Words = std::vector<std::string>;

auto about(const std::vector<double>& values) { return Pointwise(DoubleNear(1e-3), values); }

/// Four hours, of which the first two are cheap.
class Schedule : public test::Program {
 protected:
  Schedule() {
    folder.write("p/portfolio.toml", "timezone = \"UTC\"\nstep_minutes = 60\n");
    folder.write("p/series.csv",
                 "time,tariff,sun\n2026-04-15 20:00,0.1,4\n2026-04-15 21:00,0.1,0\n"
                 "2026-04-15 22:00,0.3,0\n2026-04-15 23:00,0.3,0\n");
  }

  int schedule(const Words& more = {}) {
    Words words{"schedule", at("p"), "--from", "2026-04-15 20:00", "--to", "2026-04-16 00:00", "--gap",
                "0",        "--out", at("o")};
    words.insert(words.end(), more.begin(), more.end());
    return flexor(words);
  }
  void battery(const std::string& site) {
    folder.write("p/batteries.csv",
                 "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw\nb," + site + ",2,0,2,2\n");
  }
  void heat_pump(const std::string& initial_c) {
    folder.write(
        "p/thermal.csv",
        "id,site,type,power_kw,efficiency,capacity_kwh_per_c,loss_kw_per_c,ambient_c,demand_kw,min_c,max_c,"
        "setpoint_c,initial_c\nh,a,heat_pump,2,3,3,0,5,3,20,22,20," +
            initial_c);
  }
  Words concessions() const {
    Words all;
    for (const auto& row : rows("o/concessions.csv")) all.push_back(row.at("limit") + " " + row.at("amount"));
    return all;
  }
};

TEST_F(Schedule, ABatteryMovesUseToCheapHoursAsFarAsThePeaksPriceAllows) {
  battery("a");
  folder.write("p/sites.csv", "site,load,buy_price,daily_charge\na,1,tariff,0.6\n");
  ASSERT_EQ(schedule(), 0) << err;
  EXPECT_THAT(column("o/bills.csv", "bill_before"), about({0.8 + 0.1}));
  EXPECT_THAT(column("o/bills.csv", "bill_after"), about({0.4 + 0.1}));
  for (const auto& [peak_price, after] : {std::pair("0.3", 0.4 + 2 * 0.3), std::pair("0.5", 0.8 + 0.5)}) {
    folder.write("p/sites.csv", std::string("site,load,buy_price,peak_price\na,1,tariff,") + peak_price);
    ASSERT_EQ(schedule(), 0) << err;
    EXPECT_THAT(column("o/bills.csv", "bill_after"), about({after}));
  }
}

TEST_F(Schedule, WhereSellingPaysMoreAMeterStillGoesOneWayAtATime) {
  battery("a");
  folder.write("p/sites.csv", "site,buy_price,sell_price\na,0.1,0.5\n");
  ASSERT_EQ(schedule(), 0) << err;
  EXPECT_THAT(column("o/periods.csv", "import_kw"), about({2, 0, 2, 0}));
  EXPECT_THAT(column("o/periods.csv", "export_kw"), about({0, 2, 0, 2}));
  EXPECT_NEAR(figure("o", "bill_after"), -1.6, 1e-6);
}

TEST_F(Schedule, AHouseIsHeatedAheadToTheTopOfItsBand) {
  heat_pump("20");
  folder.write("p/sites.csv", "site,buy_price\na,tariff\n");
  ASSERT_EQ(schedule(), 0) << err;
  EXPECT_THAT(column("o/periods.csv", "after_kw"), about({2, 2, 0, 0}));
  EXPECT_THAT(folder.read("o/temperatures.csv"), HasSubstr("h,21,22,21,20\n"));
  EXPECT_EQ(field("o", "status"), "met");
}

TEST_F(Schedule, AHomeThatStartsTooColdIsWarmedAtOnceAndToldSo) {
  heat_pump("17.5");
  folder.write("p/sites.csv", "site,buy_price\na,tariff\n");
  ASSERT_EQ(schedule(), 0) << err;
  EXPECT_THAT(column("o/periods.csv", "after_kw"), about({2, 2, 1.5, 1}));
  EXPECT_EQ(concessions(), Words{"comfort 1.5"});
  EXPECT_THAT(out, HasSubstr("too cold"));
}

TEST_F(Schedule, TheFuseComesBeforeComfortAndComfortBeforeTheCar) {
  heat_pump("20");
  folder.write("p/evs.csv",
               "id,site,arrival,departure,capacity_kwh,arrival_kwh,departure_kwh,charge_kw\n"
               "car,a,2026-04-15 20:00,2026-04-16 00:00,40,10,14,3\n");
  const auto under = [&](const std::string& load_and_limit) {
    folder.write("p/sites.csv", "site,buy_price,load,import_limit_kw\na,tariff," + load_and_limit);
    EXPECT_EQ(schedule(), 0) << err;
    return concessions();
  };
  EXPECT_EQ(under("0,2"), Words{});
  EXPECT_EQ(under("0,1.5"), Words{"departure 2"});
  EXPECT_EQ(under("0,0.5"), (Words{"departure 4", "comfort 2", "reserve 2"}));
  EXPECT_EQ(under("1,0.5").front(), "import_limit 0.5");
}

TEST_F(Schedule, ACommunityBuysInOrderOfPriceAndThenGoesUnserved) {
  folder.write("p/sites.csv", "site,load,buy_price,shared\na,10,0.5,\nfarm,,,yes\n");
  folder.write("p/generators.csv", "id,site,profile,price_per_kwh\nsun,farm,sun,0\n");
  folder.write("p/dispatchable.csv", "id,site,min_kw,max_kw,price_per_kwh\nengine,farm,1,2,0.2\n");
  folder.write("p/dimmable.csv", "id,site,profile,price_per_kwh\nd,a,1,0.35\n");
  folder.write("p/suppliers.csv",
               "id,type,price,max_kw\none,regular,tariff,5\ntwo,regular,0.31,5\nx,additional,0.4,1.5\n");
  folder.write("p/communities.csv", "community,regular_limit_kw\nall,6\n");
  ASSERT_EQ(schedule({"--community"}), 0) << err;
  // The first hour needs 7 kW: 5 from the first supplier and 2 from the engine. The others need 11.
  EXPECT_THAT(column("o/periods.csv", "regular_kw"), about({5, 6, 6, 6}));
  EXPECT_THAT(column("o/periods.csv", "additional_kw"), about({0, 1.5, 1.5, 1.5}));
  EXPECT_THAT(column("o/periods.csv", "unserved_kw"), about({0, 0.5, 0.5, 0.5}));
  EXPECT_NEAR(column("o/periods.csv", "marginal_price_per_kwh")[3], 1000, 1e-6);
  EXPECT_NEAR(figure("o", "objective"), 0.9 + 3 * (0.31 + 0.4 + 0.35 + 0.6 + 500) + 0.5 + 2 * 1.5, 1e-3);
}

TEST_F(Schedule, ATargetIsMetByTheCheapestContracts) {
  folder.write("p/sites.csv", "site,buy_price\na,0.1\nb,0.1\n");
  folder.write("p/dimmable.csv", "id,site,profile,price_per_kwh\nd,a,3,0.5\ne,b,3,0.7\n");
  folder.write("p/suppliers.csv", "id,price\none,0.1\n");
  folder.write("p/communities.csv", "community,target_kw\nall,sun\n");
  ASSERT_EQ(schedule({"--community"}), 0) << err;
  EXPECT_THAT(column("o/periods.csv", "response_kw"), about({4, 0, 0, 0}));
  EXPECT_THAT(column("o/bills.csv", "contract_cost"), about({1.5, 0.7}));
}

TEST_F(Schedule, CommunitiesTradeBeforeTheyBuyOrSellOutside) {
  folder.write("p/sites.csv",
               "site,community,load,buy_price,sell_price\na,north,1,0.3,0.05\nb,south,2,0.3,0.05\n");
  folder.write("p/generators.csv", "id,site,profile,price_per_kwh\nroof,a,sun,0\n");
  folder.write("p/suppliers.csv", "id,price,sell_price\none,0.3,0.05\n");
  ASSERT_EQ(schedule({"--community"}), 0) << err;
  EXPECT_THAT(column("o/periods.csv", "sent_kw"), about({2, 0, 0, 0, 0, 0, 0, 0}));
  EXPECT_THAT(column("o/periods.csv", "sold_kw"), about({1, 0, 0, 0, 0, 0, 0, 0}));
  EXPECT_THAT(column("o/periods.csv", "regular_kw"), about({0, 0, 1, 2, 1, 2, 1, 2}));
  EXPECT_NEAR(figure("o", "gain"), 2 * (0.3 - 0.05), 1e-6);
}

TEST_F(Schedule, NoCommunityLosesByHelpingAnotherAndAllMoneyIsOnABill) {
  folder.write("p/sites.csv",
               "site,community,load,buy_price,shared\na,north,1,0.3,\nb,south,2,0.3,\nfarm,wind,,,yes\n");
  folder.write("p/generators.csv", "id,site,profile,price_per_kwh\nroof,farm,sun,0\n");
  folder.write("p/suppliers.csv", "id,community,price,max_kw,sell_price\none,north,0.25,2.5,0.05\n");
  ASSERT_EQ(schedule({"--community"}), 0) << err;
  const std::vector<double> paid = column("o/supply.csv", "cost");
  EXPECT_NEAR(figure("o", "bill_after"), std::accumulate(paid.begin(), paid.end(), 0.0), 1e-6);
  EXPECT_THAT(column("o/bills.csv", "gain"), testing::Each(testing::Ge(0)));
  EXPECT_NEAR(column("o/periods.csv", "trade_price_per_kwh").back(), 0.25, 1e-6);
  EXPECT_THAT(out, testing::Not(HasSubstr("members gain")));
}

TEST_F(Schedule, ResaleBetweenCommunitiesGoesAsFarAsTheirTradeLimit) {
  folder.write("p/sites.csv", "site,community,buy_price\na,north,0.3\nb,south,0.3\n");
  folder.write("p/communities.csv", "community,trade_limit_kw\nnorth,5\nsouth,\n");
  folder.write("p/suppliers.csv", "id,community,price,sell_price\none,north,0.1,\ntwo,south,0.3,0.2\n");
  ASSERT_EQ(schedule({"--community"}), 0) << err;
  EXPECT_NEAR(figure("o", "gain"), 4 * 5 * 0.1, 1e-6);
}

TEST_F(Schedule, ALaterPlanStartsFromTheSchedulesChargesAndTemperatures) {
  battery("a");
  heat_pump("20");
  folder.write("p/sites.csv", "site,load,buy_price\na,1,tariff\n");
  ASSERT_EQ(schedule(), 0) << err;
  EXPECT_THAT(folder.read("o/use.csv"), testing::EndsWith(",0,0\n"));
  // Full and warm at 22:00, the home draws nothing more, with no plan at all.
  folder.write("p/request.csv", "start,end,need,kw\n2026-04-15 22:00,2026-04-16 00:00,max_import,0\n");
  ASSERT_EQ(
      flexor({"plan", at("p"), "--on-top-of", at("o"), "--now", "2026-04-15 22:00", "--out", at("plan")}), 0)
      << err;
  EXPECT_EQ(field("plan", "status"), "met");
  EXPECT_EQ(field("plan", "devices_called"), "0");
  EXPECT_EQ(err, "");
}

TEST_F(Schedule, SaysWhatIsMissing) {
  folder.write("p/sites.csv", "site,load\na,1\n");
  EXPECT_EQ(schedule(), 2);
  EXPECT_THAT(err, HasSubstr("sites.csv:2: column buy_price: error: the site has no price"));
  folder.write("p/sites.csv", "site,buy_price\na,1\n");
  EXPECT_EQ(schedule({"--community"}), 2);
  EXPECT_THAT(err, HasSubstr("no suppliers.csv"));
  folder.write("p/suppliers.csv", "id,price,sell_price\none,0.1,\ntwo,0.3,0.2\n");
  EXPECT_EQ(schedule({"--community"}), 2);
  EXPECT_THAT(err, HasSubstr("resell without end"));
}

class ScheduledExample : public test::Program {
 protected:
  void schedule(const std::string& into, const Words& more) {
    Words words{"schedule",         at("p"), "--from", "2026-04-15 00:00", "--to",
                "2026-04-16 00:00", "--out", at(into)};
    words.insert(words.end(), more.begin(), more.end());
    ASSERT_EQ(flexor(words), 0) << err;
  }
  double sum(const std::string& file, const std::string& name) const {
    const std::vector<double> values = column(file, name);
    return std::accumulate(values.begin(), values.end(), 0.0);
  }
};

TEST_F(ScheduledExample, ACommunityBalancesPaysItsSuppliersAndLeavesNobodyWorseOff) {
  ASSERT_EQ(flexor({"example", "community", "--devices", "150", "--out", at("p")}), 0) << err;
  schedule("o", {"--community", "--threads", "1", "--method", "prices", "--gap", "0.03"});
  for (const auto& row : rows("o/periods.csv")) {
    const auto kw = [&](const std::string& name) { return std::stod(row.at(name + "_kw")); };
    ASSERT_NEAR(kw("regular") + kw("additional") + kw("received") + kw("unserved"),
                kw("after") + kw("sold") + kw("sent") + kw("spilled"), 1e-3);
  }
  const double gain = figure("o", "gain");
  EXPECT_GT(gain, 0);
  EXPECT_NEAR(sum("o/bills.csv", "gain"), gain, 1e-3);
  for (const auto& row : rows("o/bills.csv")) {
    const auto amount = [&](const char* name) { return std::stod(row.at(name)); };
    ASSERT_LE(amount("bill_after") + amount("contract_cost"),
              amount("bill_alone") + amount("contract_cost_alone") + 1e-5);
  }
  schedule("two", {"--community", "--threads", "2", "--method", "prices", "--gap", "0.03"});
  EXPECT_EQ(folder.read("two/bills.csv"), folder.read("o/bills.csv"));
}

TEST_F(ScheduledExample, APlanOnTopOfAScheduleHasItAsItsBaseline) {
  ASSERT_EQ(flexor({"example", "prosumers", "--devices", "4", "--out", at("p")}), 0) << err;
  schedule("o", {"--gap", "0.05"});
  // Nobody can give this much, so every site is called and has its baseline written.
  folder.write("p/request.csv", "start,end,need,kw\n2026-04-15 17:00,2026-04-15 19:00,reduce,900\n");
  ASSERT_EQ(flexor({"plan", at("p"), "--on-top-of", at("o"), "--method", "prices", "--gap", "0.05", "--out",
                    at("plan")}),
            0)
      << err;
  ASSERT_EQ(rows("plan/baselines.csv").size(), 4);
  for (const auto& row : rows("o/periods.csv"))
    ASSERT_NEAR(sum("plan/baselines.csv", row.at("time")), std::stod(row.at("after_kw")), 1e-3)
        << row.at("time");
}

}  // namespace
}  // namespace flexor::cli
