// Plans and offers whose right answer can be worked out by hand.

#include "plan/plan.hpp"

#include <gmock/gmock.h>

#include "plan/offer.hpp"
#include "plan/output/calls.hpp"
#include "plan/output/shortfall.hpp"
#include "portfolio/read/read.hpp"
#include "support/scratch.hpp"

namespace flexor::plan {
namespace {

using portfolio::Portfolio;
using testing::ElementsAre;
using testing::HasSubstr;

class Planning : public testing::TestWithParam<Method> {
 protected:
  /// `request` is the need and kW of a row for 18:00 to 20:00.
  Portfolio read(const std::string& request, const std::string& further_rows = "") {
    folder.write("portfolio.toml", "timezone = \"UTC\"\nstep_minutes = 60\n");
    folder.write("request.csv",
                 "start,end,need,kw\n2026-04-15 18:00,2026-04-15 20:00," + request + "\n" + further_rows);
    Diagnostics diagnostics;
    return portfolio::read_portfolio(folder.path(), {}, diagnostics);
  }

  void battery(const std::string& terms) {
    folder.write("batteries.csv",
                 "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,charge_efficiency,discharge_price,"
                 "available\nb,a," +
                     terms);
  }

  static Plan plan_of(const Portfolio& portfolio) {
    return make_plan(portfolio, portfolio.asks, {GetParam(), 1e-4});
  }

  test::Scratch folder;
};

INSTANTIATE_TEST_SUITE_P(ByEach, Planning, testing::Values(Method::automatic, Method::prices, Method::milp),
                         [](const auto& which) {
                           return std::string(method_names[static_cast<std::size_t>(which.param)]);
                         });

TEST_P(Planning, AHeatPumpMakesItsHeatUpWithinItsFuse) {
  // It needs 1 kW to stay at 20 °C. Two hours off take about 6 kWh of heat, which it must bring back.
  folder.write("thermal.csv",
               "id,site,type,power_kw,efficiency,capacity_kwh_per_c,loss_kw_per_c,ambient_c,min_c,max_c,"
               "setpoint_c,less_price\nh,a,heat_pump,4,3,10,0.2,5,19,20,20,0.1\n");
  for (const double limit_kw : {9.0, 1.6}) {
    folder.write("sites.csv", "site,import_limit_kw\na," + std::to_string(limit_kw));
    const Portfolio portfolio = read("reduce,1");
    const Plan plan = plan_of(portfolio);
    EXPECT_TRUE(plan.met());
    EXPECT_NEAR(plan.cost, 0.2, 1e-6);
    double rebound_kwh = 0;
    for (const portfolio::Move& move : plan.answers[0].moves) {
      rebound_kwh += std::max(0.0, move.change_kw);
      EXPECT_LE(1 + move.change_kw, limit_kw + 1e-6);
    }
    EXPECT_GT(rebound_kwh, 1.5);
    EXPECT_LT(rebound_kwh, 2);  // a cooler house loses less
  }
  folder.write("sites.csv", "site,import_limit_kw\na,1\n");
  EXPECT_NEAR(plan_of(read("reduce,1")).shortfall_kwh, 2, 1e-3);
  const Portfolio fused = read("reduce,0");
  EXPECT_NEAR(fused.entries[0].device->baseline_kw(0), 1, 1e-9);
}

TEST_P(Planning, TakesTheCheapestFirstAndPricesTheLastKwh) {
  folder.write("dimmable.csv",
               "id,site,profile,price_per_kwh\ndear,a,9,0.7\ncheap,a,2,0.1\nmiddle,a,4,0.3\n");
  const Plan plan = plan_of(read("reduce,5"));
  EXPECT_NEAR(plan.cost, 2 * (2 * 0.1 + 3 * 0.3), 1e-6);
  EXPECT_TRUE(plan.answers[0].moves.empty());
  EXPECT_NEAR(plan.outcomes[0].marginal_price, 0.3, 1e-3);
}

TEST_P(Planning, FreeDevicesMoveNoMoreThanIsAsked) {
  battery("20,10,5,5,1,0,");
  folder.write("switchable.csv", "id,site,profile,price_per_hour\nheater,a,4,0\n");
  const Portfolio portfolio = read("reduce,0.5");
  const Plan plan = plan_of(portfolio);
  const Call total = calls_of(portfolio, plan).total;
  EXPECT_EQ(plan.cost, 0);
  EXPECT_EQ(plan.gap, 0);
  EXPECT_NEAR(total.lowered_kwh, 1, 1e-6);
  EXPECT_NEAR(total.raised_kwh, 1, 1e-6);
}

TEST_P(Planning, AFullBatteryCannotBurnEnergy) {
  battery("10,10,5,5,0.5,0,18:00-19:00");
  EXPECT_NEAR(plan_of(read("increase,1")).shortfall_kwh, 2, 1e-6);
}

TEST_P(Planning, AShortfallIsExplainedAndNobodyIsCalledForNothing) {
  battery("4,4,5,5,1,0.2,");
  folder.write("switchable.csv", "id,site,profile,price_per_hour,available\nmorning,a,7,0.1,06:00-09:00\n");
  const Portfolio portfolio = read("reduce,6");
  const Plan plan = plan_of(portfolio);
  EXPECT_NEAR(plan.shortfall_kwh, 12 - 4, 1e-6);
  EXPECT_NEAR(plan.cost, 4 * 0.2, 1e-6);
  const std::vector<Shortfall> shortfalls = shortfalls_of(plan, 1);
  ASSERT_EQ(shortfalls.size(), 1U);
  EXPECT_THAT(causes_of(portfolio, plan, shortfalls[0]),
              ElementsAre(HasSubstr("could give 5.00 kW then, of the 6.00 kW"), HasSubstr("Batteries have"),
                          HasSubstr("7.00 kW are outside")));
}

TEST_P(Planning, ADeviceDearerThanTheShortfallIsNamedAsSuch) {
  folder.write("switchable.csv", "id,site,profile,price_per_hour\nheater,a,2,5000\n");
  const Portfolio portfolio = read("reduce,1");
  const Plan plan = plan_of(portfolio);
  EXPECT_THAT(causes_of(portfolio, plan, shortfalls_of(plan, 1).at(0)),
              ElementsAre("Devices with 2.00 kW cost more than the shortfall price."));
}

TEST_P(Planning, TheRoomForRoundingIsNotUsedToSaveMoney) {
  folder.write("batteries.csv",
               "id,site,capacity_kwh,initial_kwh,final_kwh,charge_kw,discharge_kw,charge_price\nb,a,9,4."
               "99995,5,3,3,30\n");
  EXPECT_NEAR(plan_of(read("limit_increase,9")).cost, 30 * 0.00005, 1e-7);
}

TEST(OneStreet, OfALargePortfolioIsProvenExactly) {
  const test::Scratch folder;
  std::string loads = "id,site,profile,price_per_hour\nsmall,here,2,0.3\nlarge,here,5,0.5\n";
  for (int n = 0; n < 3000; ++n) loads += "far" + std::to_string(n) + ",there,1,0.1\n";
  folder.write("switchable.csv", loads);
  folder.write("dimmable.csv",
               "id,site,profile,price_per_kwh,available\npaying,there,1,-0.125,03:00-04:00\nmiserly,there,"
               "1000,-0.000005,03:00-04:00\n");
  folder.write("sites.csv", "site,zone\nhere,street\nthere,\n");
  folder.write("portfolio.toml", "timezone = \"UTC\"\n");
  folder.write("request.csv", "start,end,zone,need,kw\n2026-04-15 18:00,2026-04-15 19:00,street,reduce,3\n");
  Diagnostics diagnostics;
  const Portfolio portfolio = portfolio::read_portfolio(folder.path(), {}, diagnostics);
  const Plan plan = make_plan(portfolio, portfolio.asks, {});
  EXPECT_NEAR(plan.cost, 0.5 - 0.125 - 0.005, 1e-9);
  EXPECT_NEAR(plan.lower_bound, 0.5 - 0.125 - 0.005, 1e-6);
}

TEST_P(Planning, AGuardKeepsTheReboundDown) {
  battery("4,4,5,5,1,0.2,");
  const Plan plan = plan_of(read("reduce,2", "2026-04-15 20:00,2026-04-16 00:00,limit_increase,0.75\n"));
  EXPECT_NEAR(plan.shortfall_kwh, 4 - 4 * 0.75, 1e-6);
}

TEST_P(Planning, AnOfferIsWhatCanBeHeldThroughout) {
  battery("6,6,1,5,1,0.5,");  // it has four hours at 1 kW to get its charge back
  folder.write("dimmable.csv", "id,site,profile,price_per_kwh\nshop,a,2,0.1\n");
  const Portfolio portfolio = read("reduce,0");
  const Offer offer = make_offer(portfolio, portfolio.asks[0], 2, {GetParam(), 1e-5});
  ASSERT_EQ(offer.reduce.size(), 2U);
  EXPECT_NEAR(offer.reduce[1].kw, 2 + 2, 1e-3);
  EXPECT_NEAR(offer.reduce[0].price_per_kwh, 0.1, 1e-3);
  EXPECT_NEAR(offer.reduce[1].price_per_kwh, 0.5, 1e-3);
  ASSERT_FALSE(offer.increase.empty());
  EXPECT_NEAR(offer.increase.back().kw, 1, 1e-3);
}

TEST_P(Planning, TheAuditRefusesABreachAWrongCostAndAFalseBound) {
  folder.write("dimmable.csv", "id,site,profile,price_per_kwh\nshop,a,2,0.1\n");
  const Portfolio portfolio = read("reduce,1");
  const auto rows = requirements(portfolio, portfolio.asks);
  const auto audited = [&](double kw, double cost, double bound) {
    return audit(portfolio, rows, {{{{{18, kw}, {19, kw}}, cost}}, bound, {0, 0}});
  };
  EXPECT_TRUE(audited(-1, 0.2, 0.2).met());
  EXPECT_DOUBLE_EQ(audited(-0.5, 0.1, 0.2).objective, 0.1 + 1000);
  EXPECT_THROW(audited(-3, 0.6, 0.2), std::logic_error);
  EXPECT_THROW(audited(-1, 0.1, 0.1), std::logic_error);
  EXPECT_THROW(audited(-1, 0.2, 0.3), std::logic_error);
}

}  // namespace
}  // namespace flexor::plan
