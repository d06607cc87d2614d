#include "balance/balance.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "balance/example.hpp"
#include "core/random.hpp"
#include "portfolio/read/read.hpp"
#include "support/scratch.hpp"

namespace flexor::balance {
namespace {

using portfolio::Portfolio;
using testing::DoubleNear;

class Houses : public testing::Test {
 protected:
  Portfolio read() {
    Diagnostics diagnostics;
    return portfolio::read_portfolio(folder.path(), {.bare_horizon = true}, diagnostics);
  }

  /// Hours in which it gets colder and warmer, the sun shines in, and the comfort band rises by day.
  Portfolio with(const std::string& thermal, const std::string& sites = "site\nhome\n") {
    std::string series = "time,outdoors,gains,lowest\n";
    for (int hour = 0; hour < 24; ++hour) {
      series += fmt::format("2026-04-15 {:02}:00,{},{},{}\n", hour, hour == 5 ? -15 : hour % 12,
                            hour == 13 ? -5 : 0, hour > 7 && hour < 20 ? 19 : 17);
    }
    folder.write("portfolio.toml", "timezone = \"UTC\"\n");
    folder.write("series.csv", series);
    folder.write("sites.csv", sites);
    folder.write("thermal.csv",
                 "id,site,type,control,power_kw,backup_kw,efficiency,capacity_kwh_per_c,loss_kw_per_c,"
                 "ambient_c,demand_kw,min_c,max_c,available\n" +
                     thermal);
    return read();
  }

  test::Scratch folder;
};

Curve first_bid(const Portfolio& portfolio) {
  Bids bids;
  return Fleet(portfolio).bid(0, bids);
}

TEST_F(Houses, AHeatPumpBidsAroundWhatItsThermostatDraws) {
  // It needs 3 kW of heat. A step of the price is 0.3 °C, which is 1.2 kWh of heat, spread over 8 hours.
  const Curve curve = first_bid(with("pump,home,heat_pump,,2,3,3,4,0,10,3,17,23,\n"));
  EXPECT_EQ(curve[middle_price], 1000);
  EXPECT_EQ(curve[middle_price + 1], 950);
  EXPECT_EQ(curve[1], 1450);
  EXPECT_EQ(curve.front(), 5000);
  EXPECT_EQ(curve.back(), 0);
}

TEST_F(Houses, AMicroChpGeneratesMoreAtAHighPriceAndAHouseAddsItsDevices) {
  // Each quarter hour the freezer warms by 1 °C, or cools by 1 °C while it runs.
  const Curve curve =
      first_bid(with("chp,home,micro_chp,,1,,6,4,0,10,3,17,23,\n"
                     "box,home,freezer,on_off,0.2,,2,0.05,0,20,0.2,-30,-15,\n"));
  EXPECT_EQ(curve.front(), 200);
  EXPECT_EQ(curve[middle_price - 1], -475 + 200);
  EXPECT_EQ(curve[middle_price + 1], -525);
  EXPECT_EQ(curve.back(), -1000);
}

std::string random_devices(Random& random) {
  std::string rows;
  for (int n = 0; n < 60; ++n) {
    const char* control = random.one_of({"modulating", "on_off"});
    const char* available = random.one_of({"", "", "02:00-09:00|15:00-22:00"});
    const double size = random.between(1, 2);
    const std::array kinds{fmt::format("heat_pump,{},{},{},3,{},0.2,outdoors,gains,lowest,23", control, size,
                                       random.one_of({0, 3}), random.between(2, 6)),
                           fmt::format("micro_chp,{},{},,5,4,0.15,outdoors,gains,lowest,23", control, size),
                           fmt::format("water_heater,{},{},,,0.2,0.003,18,0.3,50,70", control, size),
                           fmt::format("freezer,{},{},,1.5,0.06,0.002,20,,-30,-15", control, size / 6)};
    rows += fmt::format("d{},site{},{},{}\n", n, n / 2, kinds[random.index(kinds.size())], available);
  }
  return rows;
}

/// The devices' own audit judges what they do under prices that push them to their limits.
TEST_F(Houses, NoPricesBreakAContract) {
  Random random(1);
  for (int round = 0; round < 12; ++round) {
    const Portfolio portfolio = with(random_devices(random));
    const TimeGrid& grid = portfolio.grid;
    Fleet fleet(portfolio);
    ASSERT_GT(fleet.bidders().size(), 40U);
    std::vector<portfolio::Moves> moves(fleet.bidders().size());
    Bids bids;
    int price = round % 2 * highest_price;
    for (int t = 0; t < grid.size(); ++t) {
      fleet.bid(t, bids);
      for (const Curve& curve : bids.curves) ASSERT_TRUE(std::ranges::is_sorted(curve, std::greater()));
      if (round > 1 && random.chance(0.1))
        price = random.one_of({0, highest_price, random.whole(0, highest_price)});
      for (std::size_t n = 0; const Bidder& bidder : fleet.bidders()) {
        const double change_kw = bidder.curve()[price] - bidder.device().baseline_kw(t);
        if (change_kw != 0) moves[n].emplace_back(t, change_kw);
        ++n;
      }
      ASSERT_EQ(fleet.run(std::vector(fleet.size(), price)).comfort, 0U) << round << " " << t;
    }
    for (std::size_t n = 0; const Bidder& bidder : fleet.bidders()) {
      // Unlike a plan, control need not end the horizon as warm as the thermostat would.
      const portfolio::Verdict verdict = bidder.device().check(grid, moves[n]);
      ASSERT_TRUE(verdict.kept() || verdict.period == grid.size() - 1) << round << " " << n << verdict.breach;
      ASSERT_NEAR(bidder.celsius(), bidder.device().temperatures_c(moves[n++]).back(), 1e-9);
    }
  }
}

TEST_F(Houses, AtTheMiddlePriceAModulatingDeviceFollowsItsThermostat) {
  const Portfolio portfolio = with("pump,home,heat_pump,,1.5,3,3,4,0.2,outdoors,gains,lowest,23,\n");
  Fleet fleet(portfolio);
  Bids bids;
  for (int t = 0; t < portfolio.grid.size(); ++t) {
    ASSERT_NEAR(kw_of(fleet.bid(t, bids)[middle_price]), portfolio.entries[0].device->baseline_kw(t), 1e-3)
        << t;
    fleet.run(std::vector{middle_price});
  }
}

TEST_F(Houses, ADeviceThatCannotSwitchSafelyIsLeftOut) {
  const Portfolio portfolio = with("tank,home,water_heater,on_off,3,,,0.1,0,18,1,55,60,\n");
  const Fleet fleet(portfolio);
  EXPECT_EQ(fleet.size(), 0U);
  EXPECT_THAT(fleet.left_out(), testing::ElementsAre(0));
}

TEST_F(Houses, ABidKeepsToTheConnection) {
  const Curve curve = first_bid(
      with("pump,home,heat_pump,,2,3,3,4,0,10,3,17,23,\n", "site,load,import_limit_kw\nhome,2,3.22\n"));
  EXPECT_EQ(curve.front(), 1200);
}

TEST(Pricing, ChargesShortAndLongPositions) {
  const Market short_system{0, 0.04, 0.1};
  EXPECT_NEAR(short_system.cost(Pricing::single, 10), 0.6, 1e-12);
  EXPECT_NEAR(short_system.cost(Pricing::single, -10), -0.6, 1e-12);
  EXPECT_NEAR(short_system.cost(Pricing::dual, 10), 0.6, 1e-12);
  EXPECT_EQ(short_system.cost(Pricing::dual, -10), 0);
  const Market long_system{0, 0.04, -0.01};
  EXPECT_EQ(long_system.cost(Pricing::dual, 10), 0);
  EXPECT_NEAR(long_system.cost(Pricing::dual, -10), 0.5, 1e-12);
  EXPECT_NEAR(long_system.cost(Pricing::paper, 10), 0.1, 1e-12);
}

class Example : public Houses {
 protected:
  void write(std::size_t houses, int days, std::optional<double> wind_kw = {}) {
    using namespace std::chrono_literals;
    for (const auto& file : imbalance_example(houses, wind_kw, LocalDay(2026y / 4 / 15), days, 1))
      folder.write(file.name, file.content);
    fleet.reset();
    portfolio = read();
    Diagnostics diagnostics;
    market = read_market(folder.path(), portfolio, {}, {}, diagnostics);
    fleet.emplace(portfolio);
  }
  Outcome run(const Options& options) {
    Outcome outcome = balance(*fleet, portfolio.grid, market, options);
    EXPECT_EQ(outcome.controlled.breaches.comfort + outcome.uncontrolled.breaches.comfort, 0U);
    return outcome;
  }

  Portfolio portfolio;
  std::vector<Market> market;
  std::optional<Fleet> fleet;
};

TEST_F(Example, HasThePapersImbalanceAndBeatsItsBest) {
  write(paper_houses, paper_days);
  const Totals shift = run({Method::shift}).totals;
  EXPECT_THAT(shift.before_kwh, DoubleNear(2119.7, 100));
  EXPECT_THAT(shift.share_left(), DoubleNear(0.4181, 0.02));
  const Outcome optimal = run({Method::optimal});
  EXPECT_LT(optimal.totals.share_left(), 0.0924);
  const auto keeps = [&](Space space, double low, double high) {
    return std::ranges::all_of(optimal.controlled.temperatures.of(space).by_period, [&](const Range& range) {
      return range.low > low - 1e-4 && range.high < high + 1e-4;
    });
  };
  EXPECT_TRUE(keeps(Space::rooms, 17, 23));
  EXPECT_TRUE(keeps(Space::cold, -30, -15));
}

TEST_F(Example, MoreClustersLeaveLess) {
  write(paper_houses, 1);
  double left = run({Method::shift}).totals.share_left();
  for (const int clusters : {5, 10, 20, 40}) {
    const double with_fewer =
        std::exchange(left, run({.method = Method::clusters, .clusters = clusters}).totals.share_left());
    EXPECT_LT(left, with_fewer) << clusters;
  }
}

TEST_F(Example, AdaptiveTakesFewerClustersForALargerImbalance) {
  write(100, 1);
  Watts largest = 0;
  for (const Period& period : run({Method::adaptive}).periods) {
    const Watts size = std::abs(period.before() + period.rebound);
    EXPECT_THAT(period.clusters, testing::AllOf(testing::Ge(40), testing::Le(80)));
    if (size > largest) {
      EXPECT_EQ(period.clusters, largest == 0 ? 80 : 40);
    }
    largest = std::max(largest, size);
  }
}

TEST_F(Example, WithNoControlTheForecastErrorIsLeft) {
  write(30, 2);
  const Outcome outcome = run({Method::none});
  for (std::size_t t = 0; t < market.size(); ++t)
    EXPECT_EQ(outcome.periods[t].after(), market[t].forecast_error);
  EXPECT_EQ(outcome.totals.moved.paid, 0);
}

/// What the meters would show, from the temperatures alone.
TEST_F(Example, TheImbalanceLeftIsWhatTheDevicesReallyDraw) {
  write(30, 2, 400);
  const Outcome outcome = run({.method = Method::clusters, .clusters = 3});
  fleet->reset();
  Bids bids;
  for (int t = 0; const Period& period : outcome.periods) {
    fleet->bid(t, bids);
    std::vector<int> prices(fleet->size(), period.scheduled_price);
    for (const Call& call : period.calls) prices[call.house] = call.price;
    const std::vector<Bidder> before(fleet->bidders().begin(), fleet->bidders().end());
    fleet->run(prices);
    double kw = kw_of(market[t].forecast_error);
    for (const portfolio::Site& site : portfolio.sites) kw += portfolio.net_use(site)[t];
    for (std::size_t n = 0; const Bidder& bidder : fleet->bidders()) {
      const portfolio::ThermalMass mass(bidder.device().contract().machine, portfolio.grid.hours());
      const double idle = mass.next_level(t, mass.level_of(before[n++].celsius()), 0);
      kw += mass.sign() * mass.power_for(t, mass.level_of(bidder.celsius()) - idle) -
            bidder.device().baseline_kw(t);
    }
    ASSERT_NEAR(kw - period.aggregate_kw[period.scheduled_price], kw_of(period.after()), 30 * 5e-4) << t;
    ++t;
  }
}

TEST_F(Example, TheScheduleClearsWhereUseAndGenerationAreNearest) {
  write(30, 2);
  for (const Period& period : run({.method = Method::none, .reserve = 0.1}).periods) {
    ASSERT_THAT(period.scheduled_price, testing::AllOf(testing::Ge(2), testing::Le(18)));
    for (int price = 2; price <= 18; ++price)
      ASSERT_LE(std::abs(period.aggregate_kw[period.scheduled_price]), std::abs(period.aggregate_kw[price]));
  }
}

/// The paper's equation 13.
TEST_F(Example, TheLeastCostIsNeverAboveDoingNothing) {
  write(60, 2);
  for (const auto& [objective, pricing] : {std::pair(Objective::cost, Pricing::paper),
                                           {Objective::market_cost, Pricing::dual},
                                           {Objective::market_cost, Pricing::single}}) {
    const Outcome outcome = run({.objective = objective});
    EXPECT_GT(outcome.totals.moved.paid, 0);
    for (const Period& period : outcome.periods) {
      ASSERT_LE(period.paid + period.market.cost(pricing, kw_of(period.after()) / 4),
                period.market.cost(pricing, kw_of(period.before() + period.rebound) / 4) + 1e-12);
    }
  }
}

}  // namespace
}  // namespace flexor::balance
