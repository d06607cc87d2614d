#include "penalty/response.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <deque>

#include "core/random.hpp"
#include "penalty/optimum.hpp"
#include "solver/model.hpp"

namespace flexor::penalty {
namespace {

using portfolio::Storage;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pointwise;

/// One site in hours from midnight. Load has levels at 1 and 3 kW, and generation at 0, 2, 4 and 6.
struct Bench {
  Bench(std::vector<double> load_kw, std::vector<double> generation_kw)
      : grid(TimeZone(), Instant(), Minutes(60), static_cast<int>(load_kw.size())) {
    std::vector<double> net_kw = load_kw;
    for (int t = 0; t < grid.size(); ++t)
      net_kw[t] = std::isnan(load_kw[t]) ? 0 : load_kw[t] - generation_kw[t];
    site.load_kw = series.keep(net_kw);
    microgrid.load.kw = std::move(load_kw);
    microgrid.generation.kw = std::move(generation_kw);
    microgrid.load.levels.fill({{1, 3}});
    microgrid.generation.levels.fill({{0, 2, 4, 6}});
  }

  void add(const Storage& storage, std::vector<double> baseline_kw = {}, std::vector<bool> open = {}) {
    open.resize(grid.size(), true);
    storage.follow(baseline_kw, storage.max_kwh, 1);
    stores.emplace_back(
        portfolio::Store::Contract{storage, {0, grid.size()}, series.keep(open), baseline_kw});
    microgrid.batteries.push_back({"", &site, &stores.back()});
  }

  Tally run(double lag_minutes = 0) {
    response = respond(microgrid, grid, lag_minutes);
    response.optimum_kw = optimum_for(microgrid, grid, response);
    return tally_of({&microgrid, 1}, {&response, 1}, grid);
  }
  std::vector<double> of(std::size_t battery, double Step::*field) const {
    return solver::each<Step>(response.steps[battery], field);
  }

  TimeGrid grid;
  portfolio::SeriesStore series;
  portfolio::Site site;
  std::deque<portfolio::Store> stores;
  Microgrid microgrid;
  Response response;
};

auto are(const std::vector<double>& values) { return Pointwise(DoubleNear(1e-9), values); }

TEST(Response, FollowsADayWorkedOutByHand) {
  Bench bench({4, 1, 4, 4, 1, 4}, {0, 0, 0, 0, 6, 2});
  bench.add({8, 0, 8, 3, 3});
  const Tally tally = bench.run();
  // The charge levels are 4, 3, 3, 1, 1 and 3; the load levels 2, 1, 2, 2, 1 and 2.
  EXPECT_THAT(bench.response.penalty, are({1, 4.0 / 6, 5.0 / 6, 0, 0, 5.0 / 6}));
  EXPECT_THAT(bench.of(0, &Step::kw), are({-3, -1, -2.5, 0, 3, -2}));
  EXPECT_THAT(bench.response.after_kw, are({1, 0, 1.5, 4, -2, 0}));
  // Before: 4 + 4/6 + 20/6 + 10/6. After: 1 + 7.5/6. At best 1 + 5/6, which the rating leaves.
  EXPECT_NEAR(tally.index_of(tally.after).value(), 1 - 13.5 / 58, 1e-12);
  EXPECT_NEAR(tally.index_of(tally.optimum).value(), 1 - 11.0 / 58, 1e-7);
  EXPECT_NEAR(tally.before.kwh, 15, 1e-12);
  EXPECT_NEAR(tally.after.kwh, 6.5, 1e-12);
  EXPECT_EQ(tally.after.peak_kw, 4);
  EXPECT_NEAR(tally.signal_share, 4.0 / 6, 1e-12);
  EXPECT_NEAR(tally.charge_change_kwh, -5.5, 1e-12);
  EXPECT_NEAR(tally.demand_share(), 11.0 / 15, 1e-12);
  // With no rule it runs at its rating, and spends its last quarter too.
  EXPECT_THAT(bench.response.plain_kw, are({1, 0, 1, 3, -2, 0}));
  EXPECT_NEAR(tally.plain.kwh, 5, 1e-12);
}

TEST(Response, LagsAsTheDifferentialEquationDoes) {
  Bench bench({9, 9, 9, 9}, {0, 0, 6, 0});
  bench.add({1000, 0, 1000, 2, 2});
  bench.run(45);
  ASSERT_THAT(bench.response.penalty, ElementsAre(1, 1, 0, 1));
  constexpr int steps = 20'000;
  double kw = 0;
  for (int t = 0; t < 4; ++t) {
    double mean = 0;
    for (int n = 0; n < steps; ++n) {
      kw += (-2 * bench.response.penalty[t] - kw) / 0.75 / steps;
      mean += kw / steps;
    }
    EXPECT_NEAR(bench.response.steps[0][t].kw, mean, 1e-3) << t;
  }
}

TEST(Response, EachBatteryHasItsOwnSignal) {
  Bench bench({4}, {0});
  bench.add({100, 0, 100, 3, 3});
  bench.add({30, 0, 100, 3, 3});
  bench.add({10, 0, 100, 6, 6});
  bench.run();
  // They offer 3, 2 and 0 kW for a load of 4.
  EXPECT_THAT(bench.of(0, &Step::kw), are({-2.4}));
  EXPECT_THAT(bench.of(1, &Step::kw), are({-1.6}));
  EXPECT_THAT(bench.of(2, &Step::kw), are({0}));
  EXPECT_THAT(bench.response.penalty, are({5.0 / 12}));
}

TEST(Response, WhatTheBaselineDoesAnywayIsNoFlexibility) {
  Bench bench({4, 4}, {0, 0});
  bench.add({100, 0, 100, 3, 3}, {-3, -3});
  const Tally tally = bench.run();
  EXPECT_EQ(tally.index_of(tally.after), 0);
}

TEST(Response, AGapHasNoSignalAndDoesNotCount) {
  Bench bench({NAN, 4}, {NAN, 0});
  bench.add({100, 0, 100, 3, 3});
  const Tally tally = bench.run();
  EXPECT_THAT(bench.of(0, &Step::kw), are({0, -3}));
  EXPECT_EQ(tally.index_of(tally.after), 0.75);
  EXPECT_EQ(tally.signal_share, 1);
  EXPECT_NEAR(tally.optimum.value().kwh, 1, 1e-7);
}

TEST(Response, KeepsASitesLimitsWhileItServesTheNeighbours) {
  Bench bench({4, 1}, {0, 6});
  bench.site = {
      .load_kw = bench.series.keep(std::vector{0.5, 0.5}), .import_limit_kw = 2, .export_limit_kw = 1};
  bench.add({90, 0, 100, 3, 3});
  bench.add({90, 0, 100, 3, 3});
  bench.run();
  EXPECT_THAT(bench.response.after_kw, are({2.5, -3.5}));
}

void add_random_battery(Bench& bench, Random& random) {
  std::vector<double> baseline_kw;
  std::vector<bool> open;
  const bool idle = random.chance(0.5);
  for (int t = 0; t < bench.grid.size(); ++t) {
    if (!idle) baseline_kw.push_back(random.between(-2, 2));
    open.push_back(random.chance(0.8));
  }
  bench.add({random.between(1, 9), 1, 9, random.between(1, 4), random.between(0, 4), random.between(0.8, 1),
             random.between(0.8, 1)},
            baseline_kw, open);
}

TEST(Response, KeepsEveryBatterysLimitsAndNeverBeatsTheOptimum) {
  for (std::uint64_t seed = 1; seed <= 15; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    std::vector<double> load_kw(24), generation_kw(24);
    for (double& kw : load_kw) kw = random.between(0, 6);
    for (double& kw : generation_kw) kw = random.chance(0.5) ? 0 : random.between(0, 9);
    Bench bench(load_kw, generation_kw);
    for (int n = random.whole(1, 3); n > 0; --n) add_random_battery(bench, random);
    const Tally tally = bench.run(random.between(0, 60));
    EXPECT_LE(tally.optimum.value().penalised_kwh, tally.after.penalised_kwh + 1e-6);
    for (std::size_t n = 0; const portfolio::Store& store : bench.stores) {
      const Storage& storage = store.contract().storage;
      double kwh = storage.initial_kwh;
      for (int t = 0; const Step& step : bench.response.steps[n++]) {
        kwh += step.kw > 0 ? step.kw * storage.charge_efficiency : step.kw / storage.discharge_efficiency;
        EXPECT_NEAR(step.charge_kwh, kwh, 1e-9);
        EXPECT_TRUE(kwh > 1 - 1e-9 && kwh < 9 + 1e-9) << kwh;
        EXPECT_TRUE(step.kw < storage.charge_kw + 1e-9 && -step.kw < storage.discharge_kw + 1e-9) << step.kw;
        const bool left_alone = step.kw == store.baseline_kw(t) || kwh < 1 + 1e-9 || kwh > 9 - 1e-9;
        EXPECT_TRUE(store.contract().available[t] || (step.penalty == 0 && left_alone) ||
                    std::abs(step.kw - store.baseline_kw(t)) < 1e-9);
        load_kw[t++] += step.kw;
      }
    }
    for (int t = 0; t < 24; ++t) EXPECT_NEAR(bench.response.after_kw[t], load_kw[t] - generation_kw[t], 1e-9);
  }
}

TEST(Response, TheOptimumIsThatOfASearchOverAllCharges) {
  // With whole loads, and a rating of 6 kW under penalties in sixths, whole charges hold an optimum.
  int improved = 0;
  std::size_t pieces = 0;
  for (std::uint64_t seed = 1; seed <= 15; ++seed) {
    Random random(seed);
    std::vector<double> load_kw(48), generation_kw(48);
    std::vector<bool> open;
    while (open.size() < 48) open.push_back(random.chance(0.9));
    for (double& kw : load_kw) kw = random.whole(0, 9);
    for (double& kw : generation_kw) kw = random.one_of({0, 0, 2, 9});
    Bench bench(load_kw, generation_kw);
    bench.add({12, 0, 16, 6, 6}, {}, open);
    const Tally tally = bench.run();
    std::vector<double> least(17, INFINITY);
    least[12] = 0;
    for (int t = 0; t < 48; ++t) {
      const int reach = open[t] ? 6 : 0;
      std::vector<double> next(17, INFINITY);
      for (int from = 0; from <= 16; ++from) {
        for (int to = std::max(0, from - reach); to <= std::min(16, from + reach); ++to) {
          const double drawn = std::max(0.0, load_kw[t] - generation_kw[t] + to - from);
          next[to] = std::min(next[to], least[from] + bench.response.penalty[t] * drawn);
        }
      }
      least = next;
    }
    const double best = *std::min_element(
        least.begin() + std::lround(bench.response.steps[0].back().charge_kwh), least.end());
    EXPECT_NEAR(tally.optimum.value().penalised_kwh, best, 1e-6) << seed;
    pieces += pieces_of(bench.microgrid, bench.grid, bench.response).size();
    improved += best < tally.after.penalised_kwh - 0.1 ? 1 : 0;
  }
  EXPECT_GT(improved, 5);
  EXPECT_GT(pieces, 30U);
}

}  // namespace
}  // namespace flexor::penalty
