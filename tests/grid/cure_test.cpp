#include "grid/cure/cure.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "core/random.hpp"
#include "grid/cure/steps.hpp"
#include "network/read/read.hpp"
#include "portfolio/read/read.hpp"
#include "support/scratch.hpp"

namespace flexor::grid {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

/// A folder with a network and a portfolio, read and studied.
struct Case {
  explicit Case(const test::Scratch& folder, Limits limits = {})
      : network(network::read_network(folder.path(), {}, diagnostics)),
        portfolio(portfolio::read_portfolio(folder.path(), {.series_without_request = true}, diagnostics)),
        site_nodes(place_sites(portfolio, network, "", diagnostics)),
        demand(baseline_demand(portfolio, network, site_nodes)),
        before(make_study(flow, demand, limits, &portfolio.grid, "")),
        setting{portfolio, flow, site_nodes, demand, before, limits} {}

  Diagnostics diagnostics;
  network::Network network;
  network::PowerFlow flow{network};
  portfolio::Portfolio portfolio;
  SiteNodes site_nodes;
  network::Demand demand;
  Study before;
  Setting setting;
};

/// A street of two resistors, each of 0.001 pu. With load at its end alone, the voltage there is v at
/// 500 × v × (1 − v) kW: 0.95 pu at 23.75 kW, and 1.05 pu at -26.25 kW.
class Street : public testing::Test {
 protected:
  Street() {
    folder.write("buses.csv", "bus,kv,control\nstation,0.4,slack\nnear,0.4,\nfar,0.4,\n");
    folder.write("lines.csv", "from_bus,to_bus,r_ohm,x_ohm\nstation,near,0.16,0\nnear,far,0.16,0\n");
    folder.write("portfolio.toml", "timezone = \"UTC\"\nstep_minutes = 60\n");
    folder.write("sites.csv", "site,zone,bus,load\nend,street,far,use\nmiddle,street,near,0\n");
  }

  /// By the hour, from midnight.
  void use(const std::vector<double>& kw) const {
    std::string table = "time,use,first\n";
    for (std::size_t hour = 0; hour < kw.size(); ++hour)
      table += fmt::format("2026-04-15 {:02}:00,{},{}\n", hour, kw[hour], hour == 0 ? 1 : 0);
    folder.write("series.csv", table);
  }

  test::Scratch folder;
};

TEST_F(Street, CutsJustWhatTheClosedFormAsks) {
  use({20, 5});
  folder.write("dimmable.csv", "id,site,profile,price_per_kwh\nheat,end,10,0.5\n");
  const Cure cure = make_cure(Case(folder).setting, {});
  EXPECT_THAT(cure.after.violations, IsEmpty());
  EXPECT_NEAR(cure.plan.cost, 0.5 * (30 - 23.75), 0.02);
  EXPECT_TRUE(cure.plan.met());
  ASSERT_FALSE(cure.asks.empty());
  EXPECT_EQ(cure.asks[0].need, portfolio::Need::reduce);
  EXPECT_NEAR(cure.asks[0].kw, 30 - 23.75, 0.04);
}

TEST_F(Street, CurtailsARoofThatRaisesTheVoltageTooFar) {
  use({0, 0});
  folder.write("generators.csv", "id,site,profile,scale,price_per_kwh\nroof,end,first,40,0.1\n");
  const Cure cure = make_cure(Case(folder).setting, {});
  EXPECT_THAT(cure.after.violations, IsEmpty());
  EXPECT_NEAR(cure.plan.cost, 0.1 * (40 - 26.25), 0.004);
  EXPECT_EQ(cure.asks.at(0).need, portfolio::Need::increase);
}

TEST_F(Street, WeighsAMembersPriceAgainstItsEffect) {
  use({12, 0});
  // A kW in the middle does about half as much for the end's voltage as one at the end.
  for (const auto& [price, called] : {std::pair(0.6, 0), std::pair(0.4, 1)}) {
    folder.write("dimmable.csv",
                 fmt::format("id,site,profile,price_per_kwh\na,end,10,1\nb,middle,10,{}\n", price));
    const Cure cure = make_cure(Case(folder).setting, {});
    EXPECT_THAT(cure.after.violations, IsEmpty());
    EXPECT_FALSE(cure.plan.answers[called].moves.empty());
    EXPECT_THAT(cure.plan.answers[1 - called].moves, IsEmpty());
  }
}

TEST_F(Street, RelievesALineToItsRating) {
  use({5, 0});
  folder.write("lines.csv", "from_bus,to_bus,r_ohm,x_ohm,max_a\nnear,station,0.16,0,20\nnear,far,0.16,0,\n");
  folder.write("dimmable.csv", "id,site,profile,scale,price_per_kwh\nheat,end,first,15,1\n");
  const Cure cure = make_cure(Case(folder).setting, {});
  const double current = 20 * 0.4 * std::sqrt(3);
  EXPECT_THAT(cure.after.violations, IsEmpty());
  EXPECT_NEAR(cure.plan.cost, 20 - current * (1 - 0.002 * current), 0.02);
}

TEST_F(Street, KeepsTheReboundWithinTheLimitsToo) {
  // The washer's nearest starts, at 01:00 and 02:00, would break the limit again.
  use({20, 19, 18, 10, 10});
  folder.write(
      "shiftable.csv",
      "id,site,start,duration_min,power_kw,latest_end,price_per_hour\nwasher,end,00:00,60,8,05:00,1\n");
  const Cure cure = make_cure(Case(folder).setting, {});
  EXPECT_THAT(cure.after.violations, IsEmpty());
  EXPECT_NEAR(cure.plan.cost, 3, 1e-9);
  const auto is_guard = [](const portfolio::Ask& ask) {
    return ask.need == portfolio::Need::limit_increase && ask.kw < 8;
  };
  EXPECT_TRUE(std::any_of(cure.asks.begin(), cure.asks.end(), is_guard));
}

TEST_F(Street, EasesWhatItCannotCureAndBreaksNothingNew) {
  // The battery could give 10 kW, but can take back only 1.75 kW.
  use({40, 22});
  folder.write("batteries.csv",
               "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw\nstore,end,20,10,10,10\n");
  folder.write("dimmable.csv", "id,site,profile,scale,price_per_kwh\nheat,end,first,5,1\n");
  const Cure cure = make_cure(Case(folder).setting, {});
  EXPECT_EQ(cure.after.violated_periods(), 1);
  EXPECT_NEAR(cure.after.worst(Breach::undervoltage).value, 0.5 + std::sqrt(0.25 - 0.002 * 38.25), 2e-4);
  EXPECT_FALSE(cure.plan.met());
  EXPECT_NEAR(cure.plan.shortfall_kwh, 38.25 - 23.75, 0.7);
}

TEST_F(Street, CallsNobodyForWhatNoDeviceBearsOn) {
  use({1, 1});
  folder.write("buses.csv", "bus,kv,control,vm_pu\nstation,0.4,slack,1.051\nnear,0.4,,\nfar,0.4,,\n");
  folder.write("dimmable.csv", "id,site,profile,price_per_kwh\nheat,end,5,1\n");
  const Cure cure = make_cure(Case(folder).setting, {});
  EXPECT_EQ(cure.after.violations.size(), 2);
  EXPECT_EQ(cure.plan.cost, 0);
  EXPECT_THAT(cure.asks, IsEmpty());
}

TEST_F(Street, RecoversFromAPlanThatMakesTheFlowCollapse) {
  // Paid to charge at 01:00, the battery would draw far more than the 125 kW that the street can carry.
  folder.write("series.csv", "time,use,price\n2026-04-15 00:00,0,1\n2026-04-15 01:00,0,-1\n");
  folder.write("buses.csv", "bus,kv,control\nstation,0.4,slack\nnear,0.4,\nfar,0.4,\nother,0.4,\n");
  folder.write("lines.csv",
               "from_bus,to_bus,r_ohm,x_ohm\nstation,near,0.16,0\nnear,far,0.16,0\nstation,other,0.32,0\n");
  folder.write("sites.csv", "site,bus,load\nend,far,use\nelsewhere,other,20\n");
  folder.write("dimmable.csv", "id,site,profile,price_per_kwh\nheat,elsewhere,10,1\n");
  folder.write(
      "batteries.csv",
      "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,charge_price\nstore,end,900,0,900,0,price\n");
  const Cure cure = make_cure(Case(folder).setting, {});
  EXPECT_THAT(cure.after.violations, IsEmpty());
  EXPECT_THAT(cure.after.flows.unsolved, IsEmpty());
  EXPECT_NEAR(cure.plan.cost, 2 * 6.25 - 23.75, 0.2);
}

TEST_F(Street, EveryMethodKeepsASitesConnectionLimit) {
  // The site may take 12 kW, so the battery gets back only 2 kW in each later hour.
  use({0, 10, 10});
  folder.write("sites.csv", "site,bus,load,import_limit_kw\nend,far,use,12\nnext,far,0,\n");
  folder.write("dimmable.csv", "id,site,profile,scale,price_per_kwh\nheat,next,first,30,1\n");
  folder.write("batteries.csv",
               "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw\nstore,end,20,10,10,10\n");
  const Case own(folder);
  for (const Method method : {Method::sensitivity, Method::random, Method::rate}) {
    const Cure cure = make_cure(own.setting, {.method = method});
    EXPECT_THAT(cure.after.violations, IsEmpty());
    for (const portfolio::Move& move : cure.plan.answers[1].moves) EXPECT_LE(move.change_kw, 2 + 1e-4);
    if (method != Method::sensitivity) continue;
    EXPECT_NEAR(cure.plan.cost, 30 - 23.75 - 4, 0.03);
  }
}

TEST_F(Street, AStoreThatMustChargeDoesSoWithinTheLimits) {
  // Nothing is violated while the store is idle, but its contract asks for 8 kWh, and each hour has room
  // for 4.75.
  use({19, 19});
  folder.write("batteries.csv",
               "id,site,capacity_kwh,initial_kwh,final_kwh,charge_kw,discharge_kw,charge_price\n"
               "store,end,20,0,8,10,0,first\n");
  const Case own(folder);
  ASSERT_THAT(own.before.violations, IsEmpty());
  const Cure cure = make_cure(own.setting, {});
  EXPECT_THAT(cure.after.violations, IsEmpty());
  EXPECT_NEAR(cure.plan.cost, 8 - 4.75, 0.03);
  for (const Method method : {Method::random, Method::rate})
    EXPECT_NEAR(portfolio::movement(make_cure(own.setting, {.method = method}).plan.answers[0].moves), 8,
                1e-4);
}

TEST_F(Street, CostsWhatBruteForceFindsOnRandomNetworks) {
  constexpr int size = 7;
  Random random(1);
  use({0, 0});
  int violated = 0;
  for (int round = 0; round < 12; ++round) {
    std::string buses = "bus,kv,control\n0,0.4,slack\n", lines = "from_bus,to_bus,r_ohm,x_ohm,max_a\n";
    std::string sites = "site,bus\n", loads = "id,site,profile,scale,price_per_hour\n";
    for (int n = 1; n <= size; ++n) {
      buses += fmt::format("{},0.4,\n", n);
      lines += fmt::format("{},{},{:.4f},0.03,90\n", random.whole(std::max(0, n - 2), n - 1), n,
                           random.between(0.05, 0.2));
      sites += fmt::format("s{0},{0}\n", n);
      loads +=
          fmt::format("h{0},s{0},first,{1:.2f},{2:.2f}\n", n, random.between(5, 15), random.between(1, 3));
    }
    folder.write("buses.csv", buses);
    folder.write("lines.csv", lines + (round % 2 == 1 ? "1,7,0.5,0.1,20\n" : ""));
    folder.write("sites.csv", sites);
    folder.write("switchable.csv", loads);
    const auto cheapest = [&](const Case& own) {
      double least = HUGE_VAL;
      for (int off = 0; off < 1 << size; ++off) {
        std::vector<plan::Answer> answers(size);
        for (int n = 0; n < size; ++n) {
          const portfolio::Device& device = *own.portfolio.entries[n].device;
          if ((off >> n & 1) != 0) answers[n].moves = {{0, -device.baseline_kw(0)}};
          answers[n].cost = device.check(own.portfolio.grid, answers[n].moves).cost;
        }
        if (const Trial trial = try_plan(own.setting, answers); trial.holds())
          least = std::min(least, trial.cost);
      }
      return least;
    };
    const Case own(folder);
    violated += own.before.violations.empty() ? 0 : 1;
    const Cure cure = make_cure(own.setting, {});
    EXPECT_THAT(cure.after.violations, IsEmpty());
    EXPECT_NEAR(cure.plan.cost, cheapest(own), 0.005 * cure.plan.cost + 1e-9) << "round " << round;
  }
  EXPECT_GE(violated, 8);
}

TEST_F(Street, CuresAStreetInWhichEveryHouseBreaksItsOwnLimit) {
  constexpr int houses = 36;
  use({0, 0});
  std::string buses = "bus,kv,control\n0,0.4,slack\n", lines = "from_bus,to_bus,r_ohm,x_ohm\n";
  std::string sites = "site,bus\n", roofs = "id,site,profile,scale,price_per_kwh\n";
  for (int n = 1; n <= houses; ++n) {
    buses += fmt::format("{0},0.4,\nh{0},0.4,\n", n);
    lines += fmt::format("{0},{1},0.0002,0.0001\n{1},h{1},0.5,0\n", n - 1, n);
    sites += fmt::format("s{0},h{0}\n", n);
    roofs += fmt::format("r{0},s{0},first,20,0.1\n", n);
  }
  folder.write("buses.csv", buses);
  folder.write("lines.csv", lines);
  folder.write("sites.csv", sites);
  folder.write("generators.csv", roofs);
  const Case own(folder);
  const Cure cure = make_cure(own.setting, {});
  EXPECT_THAT(cure.after.violations, IsEmpty());
  // Each roof feeds in all that its own voltage allows, and no less.
  for (int n = 1; n <= houses; ++n) {
    const Index node = own.network.node_of_bus[own.network.bus_names.find(fmt::format("h{}", n)).value()];
    EXPECT_NEAR(std::abs(cure.after.flows.in(0)[node]), 1.05, 5e-4) << "house " << n;
  }
}

TEST_F(Street, TheBaselineByRateWeighsHistoryAgainstNearness) {
  use({20, 0});
  folder.write("dimmable.csv", "id,site,profile,price_per_kwh\na,end,5,1\nb,middle,10,1\n");
  const Case own(folder);
  EXPECT_THAT(members_by_rate(own.setting, nullptr, 1), ElementsAre(0, 1));
  trust::History history;
  const Instant earlier = own.portfolio.grid.start_of(0) - Days(7);
  history.add("e", "end", {.time = earlier, .requested_kwh = 1, .delivered_kwh = 0});
  history.add("e", "middle", {.time = earlier, .requested_kwh = 1, .delivered_kwh = 1});
  EXPECT_THAT(members_by_rate(own.setting, &history, 1), ElementsAre(1, 0));

  // Neither is enough alone, and each gives all that it has.
  const Cure cure = make_cure(own.setting, {.method = Method::rate, .history = &history});
  EXPECT_THAT(cure.after.violations, IsEmpty());
  EXPECT_NEAR(cure.plan.cost, 15, 1e-9);
  EXPECT_EQ(cure.rounds, 2);
}

}  // namespace
}  // namespace flexor::grid
