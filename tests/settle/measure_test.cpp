#include <gmock/gmock.h>

#include "core/random.hpp"
#include "meter/read.hpp"
#include "settle/evening.hpp"
#include "support/scratch.hpp"

namespace flexor::settle {
namespace {

using namespace std::chrono;
using baseline::Method;
using test::Evening;
using test::Moment;
using test::units_due;
using testing::ElementsAre;

double delivered(const Settlement& settlement, std::size_t member = 0) {
  return from_millionths(settlement.delivery.members[member].delivered_kwh);
}

TEST(Measure, FindsTheCutAndTheReboundByEveryBaseline) {
  Evening evening;
  evening.call("a", "heater", -2);
  evening.meter("a", [](double hour) { return Evening::by(-1.5)(hour) + Evening::by(1, 19.5, 20)(hour); });
  for (const char* name : {"c1", "c2", "c3", "c4", "c5"}) evening.meter(name, Evening::by(0), 3);
  for (const std::string_view name : baseline::method_names) {
    evening.terms.measure.method = baseline::method_named(name);
    const Delivery delivery = evening.trial().delivery;
    EXPECT_EQ(delivery.members[0].requested_kwh, 2 * million) << name;
    EXPECT_EQ(delivery.members[0].delivered_kwh, 1'500'000) << name;
    EXPECT_NEAR(delivery.rebound.kwh, 0.5, 1e-9) << name;
    EXPECT_NEAR(delivery.delivered.margin_kwh, 0, 1e-9) << name;
    EXPECT_NEAR(delivery.shortfall_kwh, 0, 1e-9) << name;
  }
}

TEST(Measure, CountsInTheDirectionThatIsAsked) {
  Evening evening(Evening::wednesday, 18, 19, +1);
  evening.call("a", "boiler", 2);
  evening.meter("a", Evening::by(1), -4);
  EXPECT_EQ(delivered(evening.run()), 1);
}

TEST(Measure, AMovedRunDoesNotCancelItselfButTheBuyerSeesBothEnds) {
  Evening evening;
  evening.call("a", "washer", -2, 1, 18, 18.5).moves.push_back({75, 0, 2});
  evening.meter(
      "a", [](double hour) { return Evening::by(-2, 18, 18.5)(hour) + Evening::by(2, 18.75, 19)(hour); });
  const Settlement settlement = evening.run();
  EXPECT_EQ(delivered(settlement), 1);
  EXPECT_DOUBLE_EQ(settlement.delivery.delivered.kwh, 0.5);
  EXPECT_THAT(units_due(settlement), ElementsAre(100));
}

TEST(Measure, AMemberThatOnlyKeepsAGuardIsPaidForThat) {
  Evening evening;
  for (int period = 76; period < 80; ++period)
    evening.event.needs.push_back({portfolio::everywhere, period, -1, -5});
  evening.call("a", "battery", -2, 1, 19, 20).moves.push_back({90, 0, 8});
  evening.meter("a", Evening::by(-1, 19, 20));
  EXPECT_THAT(units_due(evening.run()), ElementsAre(50));
}

TEST(Measure, ADeviceWithItsOwnMeterIsMeasuredByIt) {
  Evening evening;
  evening.call("only", "heater", -2);
  evening.meter("only", Evening::by(+5));  // a party hides the cut
  evening.meter("heater", Evening::by(-2), 3);
  evening.call("both", "pump", -2);
  evening.call("both", "boiler", -1);
  evening.meter("both", Evening::by(-2.5));
  evening.meter("pump", Evening::by(-2), 3);
  evening.call("roof", "panels", +1).moves = {{72, -2, 1}};
  evening.meter("panels", Evening::by(-1), 2);
  for (const Method method : {Method::ten_of_ten, Method::plan}) {
    evening.terms.measure.method = method;
    const Settlement settlement = evening.trial();
    EXPECT_EQ(delivered(settlement, 0), 2);
    EXPECT_EQ(delivered(settlement, 1), 2.5);
    EXPECT_EQ(settlement.accounts[2].status, Status::wrong_sign);
  }
}

TEST(Measure, ACoarseMeterDoesNotMarkAMemberDown) {
  Evening evening(Evening::wednesday, 18.5, 19);
  evening.call("a", "heater", -2, 1, 18.5, 19);
  evening.meter("a", Evening::by(-1), 10, 21, 60);
  const Settlement settlement = evening.run();
  EXPECT_EQ(settlement.delivery.members[0].requested_kwh, million);
  EXPECT_EQ(delivered(settlement), 1);
}

TEST(Measure, TheAdjustmentKeepsClearOfPlannedPreheating) {
  Evening evening;
  evening.terms.measure.baseline.adjustment = baseline::Adjustment::add;
  evening.call("a", "heater", -2);
  evening.call("a", "boiler", +1, 0, 15, 18);
  evening.meter("a", [](double hour) { return 0.5 + Evening::by(-2)(hour) + Evening::by(1, 15, 18)(hour); });
  EXPECT_EQ(delivered(evening.trial()), 2);
  evening.terms.measure.method = Method::meter_before;
  EXPECT_EQ(delivered(evening.trial()), 2);
}

TEST(Measure, WhoCannotBeMeasuredIsFlaggedAndNeitherPaidNorRated) {
  Evening evening;
  evening.terms.pay.penalty = million;
  evening.member("sound", 2, 2);
  for (const char* site : {"absent", "gap", "estimate", "dead", "wild", "new", "daily"})
    evening.call(site, std::string(site) + "!", -2);
  evening.meter("gap", Evening::by(NAN, 18.5, 18.75));
  evening.meter("estimate", Evening::by(0))[meter::Role::net].quality[21 * 96 + 73] =
      meter::Quality::estimated;
  evening.meter("dead", Evening::by(-10, 0, 24));
  evening.meter("wild", Evening::by(-300));
  evening.meter("new", Evening::by(-2), 10, 3);
  evening.meter("daily", Evening::by(0), 10, 21, 1440);
  evening.terms.measure.method.reset();
  const Settlement settlement = evening.run();
  std::vector<Status> statuses;
  for (const Account& account : settlement.accounts) statuses.push_back(account.status);
  EXPECT_THAT(statuses, ElementsAre(Status::measured, Status::no_meter, Status::missing_readings,
                                    Status::missing_readings, Status::missing_readings,
                                    Status::missing_readings, Status::few_days, Status::coarse_readings));
  EXPECT_THAT(units_due(settlement), ElementsAre(100, 0, 0, 0, 0, 0, 0, 0));
  EXPECT_THAT(evening.history.sites.all(), ElementsAre("sound"));
  EXPECT_DOUBLE_EQ(settlement.delivery.delivered.kwh, 2);
}

TEST(Measure, AutoTakesThePlanOnlyForWantOfDaysAndWhereItFitsTheQuietHours) {
  for (const double usual : {10.0, 20.0}) {
    Evening evening;
    evening.terms.measure.method.reset();
    evening.call("a", "heater", -2);
    evening.meter("a", Evening::by(-2), usual, 0);
    EXPECT_EQ(evening.run().accounts[0].status, usual == 10 ? Status::measured : Status::few_days);
  }
}

TEST(Measure, AutoTakesTheControlGroupWhereAllMoveTogetherAndHighIsBiased) {
  Evening evening;
  evening.terms.measure.method.reset();
  Random random(1);
  std::vector<double> evenings(31);
  for (double& factor : evenings) factor = random.between(0.5, 1.5);
  for (int n = 0; n < 20; ++n) {
    const std::string name = std::to_string(n);
    if (n < 10) evening.call(name, name + "!", -1);
    evening.readings.sites.push_back(
        test::meter_of(name, evening.day - Days(30), evening.day, 60min, [&](Moment at) {
          return random.normal(5, 0.1) * (at.hour >= 18 ? evenings[(evening.day - at.day).count()] : 1) -
                 (n < 10 && at.day == evening.day && at.hour == 18 ? 1 : 0);
        }));
  }
  const Delivery delivery = evening.run().delivery;
  EXPECT_EQ(delivery.method, Method::control);
  EXPECT_NEAR(delivery.delivered.kwh, 10, delivery.delivered.margin_kwh);
  EXPECT_LT(delivery.delivered.margin_kwh, 2);
  const auto bias = [&](Method method) {
    return delivery.candidates[static_cast<std::size_t>(method)].score.bias;
  };
  EXPECT_GT(bias(Method::high), bias(Method::ten_of_ten) + 0.1);
}

TEST(Measure, AutoDoesNotLeaveMembersUnpaidForASmallerError) {
  // Each weekday has its own evening, which only the regression knows. It needs two weeks.
  const auto run = [](int days_of_newest) {
    Evening evening;
    evening.terms.measure.method.reset();
    for (int n = 0; n < 4; ++n) {
      const std::string name = std::to_string(n);
      evening.call(name, name + "!", -1);
      evening.readings.sites.push_back(
          test::meter_of(name, evening.day - Days(n == 0 ? days_of_newest : 35), evening.day, 60min,
                         [](Moment at) { return at.hour == 18 ? 10 + weekday(at.day).c_encoding() : 1; }));
    }
    return evening.run().delivery;
  };
  EXPECT_EQ(run(35).method, Method::regression);
  EXPECT_EQ(run(10).delivered.members, 4);
}

TEST(Measure, AutoDoesNotTakeAPoorMeterBeforeJustBecauseNoOtherHasDaysToBeTested) {
  Evening evening;
  evening.terms.measure.method.reset();
  evening.call("a", "heater", -2);
  evening.readings.sites.push_back(
      test::meter_of("a", evening.day - Days(7), evening.day, 60min, [&](Moment at) {
        return at.hour != 18 ? 1 : at.day == evening.day ? 3 : 5;
      }));
  EXPECT_EQ(delivered(evening.run()), 2);
}

TEST(Measure, AMeterThatOnlyEverShowsZeroEarnsNothingButASiteMayBeToldToUseNothing) {
  Evening evening;
  evening.terms.measure.method = Method::plan;
  evening.call("dead", "heater", -2);
  evening.meter("dead", Evening::by(0), 0);
  evening.call("off", "pump", -10, 1, 0, 24);
  evening.meter("off", Evening::by(-10, 0, 24));
  const Settlement settlement = evening.run();
  EXPECT_EQ(settlement.accounts[0].status, Status::missing_readings);
  EXPECT_THAT(units_due(settlement), ElementsAre(0, 100));
}

TEST(Measure, ASiteThatAnotherEventCalledThatDayIsNoControl) {
  Evening evening;
  evening.terms.measure.method = Method::control;
  evening.member("a", 2, 2);
  for (const char* name : {"c1", "c2", "c3", "c4", "c5"}) evening.meter(name, Evening::by(0));
  evening.meter("busy", Evening::by(-5));
  evening.history.add("other", "busy", {.time = evening.event.grid.start_of(70), .requested_kwh = 5});
  EXPECT_EQ(delivered(evening.run()), 2);
}

TEST(Measure, LocationFallsWithEachStepAwayFromTheZoneThatIsAsked) {
  Event event;
  for (const auto& [zone, parent] :
       {std::pair{"north", ""}, {"n1", "north"}, {"n2", "north"}, {"south", ""}}) {
    const portfolio::ZoneIndex own = event.zones.add(zone), above = event.zones.add(parent);
    event.zones.parent[own] = above;
  }
  event.needs = {{1, 0, -1, 9}, {2, 0, -1, 3}};
  EXPECT_THAT(nearness_of_zones(event), ElementsAre(3, 4, 5, 4, 3));
}

/// Half of 360 real homes are called on each of their last twenty days: on every other one they cut 0.5 kW,
/// and on the rest nothing.
TEST(RealHomes, AKnownCutIsRecoveredWithinItsIntervalAndAQuietDayShowsNone) {
  const std::vector files{test::shared_folder() / "data/meter/swiss-homes-2018.csv.gz"};
  if (!std::filesystem::exists(files[0])) GTEST_SKIP() << "the reference data is not beside the project";
  const TimeZone zone = TimeZone::find("Europe/Zurich").value_or(TimeZone());
  Diagnostics diagnostics;
  const meter::Readings homes = meter::read_readings(files, {zone, io::unit_named("kWh")}, diagnostics);
  int inside = 0;
  double error_kwh = 0;
  for (int n = 0; n < 20; ++n) {
    Evening evening(local_days(2018y / December / 16) - Days(n), 17, 19, -1, zone);
    evening.terms.measure.method.reset();
    evening.readings = homes;
    const double cut_kw = n % 2 == 0 ? 0.5 : 0;
    for (std::size_t home = 0; home < homes.sites.size(); home += 2) {
      meter::Site& site = evening.readings.sites[home];
      evening.call(site.name, "heater " + site.name, -0.5, 1, 17, 19);
      for (const Need& need : evening.event.needs)
        site[meter::Role::net].kw[(evening.event.grid.start_of(need.period) - site.start) / site.step] -=
            cut_kw;
    }
    const Total total = evening.run().delivery.delivered;
    EXPECT_GE(total.members, 170);
    EXPECT_LT(total.margin_kwh, 0.6 * total.planned_kwh) << "the interval must tell a cut from none";
    const double error = total.kwh - 2 * cut_kw * static_cast<double>(total.members);
    inside += std::abs(error) <= total.margin_kwh ? 1 : 0;
    error_kwh += error / static_cast<double>(total.members);
  }
  EXPECT_GE(inside, 17) << "a true 95 % interval misses more in under 2 such tests of 100";
  EXPECT_NEAR(error_kwh / 20, 0, 0.1) << "of a cut of 1 kWh";
}

}  // namespace
}  // namespace flexor::settle
