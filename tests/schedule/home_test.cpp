// One home, against trying every schedule.

#include "schedule/home.hpp"

#include <gtest/gtest.h>

#include "support/devices.hpp"

namespace flexor::schedule {
namespace {

using namespace portfolio;

/// What a home goes by, in that order, by sums of the test's own. Periods are hours.
struct Merit {
  double past_limits_kwh = 0;
  double money = 0;
};

Merit merit_of(const Home& home, const std::vector<Moves>& plans) {
  Merit merit;
  for (std::size_t n = 0; n < plans.size(); ++n)
    merit.money += home.devices[n]->check(*home.grid, plans[n]).cost;
  double peak_kw = home.tariff.peak_paid_kw;
  for (int t = 0; const double kw : home.use_under(plans)) {
    merit.money +=
        std::max(0.0, kw) * home.tariff.buy_price[t] + std::min(0.0, kw) * home.tariff.sell_price[t];
    merit.past_limits_kwh += std::max({0.0, kw - home.import_limit_kw, -kw - home.export_limit_kw});
    peak_kw = std::max(peak_kw, kw);
    ++t;
  }
  merit.money += home.tariff.peak_price * (peak_kw - home.tariff.peak_paid_kw);
  return merit;
}

/// Prices may be negative, and selling may pay more than buying.
Home home_of(test::RandomDevices& make, std::vector<const Device*> devices) {
  Home home{&make.grid,
            std::move(devices),
            make.values(-4, 2),
            {make.series(-0.3, 1), make.series(-0.3, 0.8), 0, make.random.one_of({0.0, 0.4}), 1}};
  for (const Device* device : home.devices) device->add_baseline(home.use_kw);
  return home;
}

Merit best_of(const Home& home, const std::vector<Moves>& one, const std::vector<Moves>& other) {
  Merit best{solver::infinity};
  for (const Moves& a : one) {
    for (const Moves& b : other) {
      const Merit merit = merit_of(home, {a, b});
      const double closer = best.past_limits_kwh - merit.past_limits_kwh;
      if (closer > 1e-9 || (closer > -1e-9 && merit.money < best.money)) best = merit;
    }
  }
  return best;
}

std::vector<Moves> plans_of(const Switchable& load, const TimeGrid& grid) {
  return test::all_plans(load, grid, [&](int t) { return std::vector{-load.baseline_kw(t)}; });
}

void expect_optimum(const Home& home, Merit best) {
  for (const solver::Solver* solver : solver::solvers()) {
    const HomeSchedule schedule = schedule_home(home, {.gap = 0, .solver = solver});
    const Merit merit = merit_of(home, schedule.plans);
    EXPECT_NEAR(merit.past_limits_kwh, best.past_limits_kwh, 1e-5) << solver->name();
    EXPECT_NEAR(merit.money, best.money, 1e-4) << solver->name();
    EXPECT_NEAR(schedule.lower_bound, best.money, 1e-4) << solver->name();
  }
}

TEST(Home, GetsTheOptimumOfBruteForceOnAnyTariff) {
  int tried = 0;
  for (int seed = 0; seed < 80 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    test::RandomDevices make(seed, 5);
    const Switchable load = make.switchable();
    const Thermal heater = make.thermal(true);
    if (!heater.misses(make.grid, {}).empty()) continue;
    const Home home = home_of(make, {&load, &heater});
    const auto settings = [&](int t) { return test::other_settings(heater, t); };
    expect_optimum(home,
                   best_of(home, plans_of(load, make.grid), test::all_plans(heater, make.grid, settings)));
    ++tried;
  }
  EXPECT_GT(tried, 25);
}

TEST(Home, ComesAsNearToItsLimitsAsCanBeAndThenPaysLeast) {
  int broken = 0;
  for (int seed = 0; seed < 60 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    test::RandomDevices make(seed, 5);
    const Switchable one = make.switchable(), other = make.switchable();
    Home home = home_of(make, {&one, &other});
    home.import_limit_kw = make.random.between(2, 6);
    home.export_limit_kw = make.random.between(1, 4);
    const Merit best = best_of(home, plans_of(one, make.grid), plans_of(other, make.grid));
    expect_optimum(home, best);
    broken += best.past_limits_kwh > 0 ? 1 : 0;
  }
  EXPECT_GT(broken, 5);
  EXPECT_LT(broken, 55);
}

TEST(Home, WithAnyDevicesKeepsTheirContractsAndIsNoWorseThanLeftAlone) {
  for (int seed = 0; seed < 60 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    test::RandomDevices make(seed, 7);
    const std::array owned{make.any(), make.any(), make.any()};
    if (std::ranges::any_of(owned, [&](const auto& each) { return !each->misses(make.grid, {}).empty(); }))
      continue;
    const Home home = home_of(make, {owned[0].get(), owned[1].get(), owned[2].get()});
    const HomeSchedule schedule = schedule_home(home, {});
    for (std::size_t n = 0; n < owned.size(); ++n)
      EXPECT_EQ(owned[n]->check(make.grid, schedule.plans[n]).breach, "");
    const double money = merit_of(home, schedule.plans).money;
    EXPECT_LE(money, merit_of(home, {{}, {}, {}}).money + 1e-6);
    EXPECT_LE(schedule.lower_bound, money + 1e-5);
    EXPECT_LE(plan::gap_between(money, schedule.lower_bound), 0.0051);
  }
}

}  // namespace
}  // namespace flexor::schedule
