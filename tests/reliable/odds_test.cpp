// Chances and margins, against closed forms and a sampler of the test's own.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <numeric>

#include "core/random.hpp"
#include "plan/plan.hpp"
#include "portfolio/read/read.hpp"
#include "reliable/course.hpp"
#include "reliable/margins.hpp"
#include "support/scratch.hpp"

namespace flexor::reliable {
namespace {

TEST(Luck, WithNoEventsHasTheQuantilesOfStudentsTable) {
  for (const auto& [freedom, t] : {std::pair(1.0, 2.571), std::pair(6.0, 2.228), std::pair(996.0, 1.962)})
    EXPECT_NEAR((Luck{0.1, freedom}.quantiles(20).back()), 1 + 0.1 * t, 5e-4);
}

TEST(Luck, TakesItsShapeFromEarlierEvents) {
  // One day in ten is halved, which a symmetric spread would put far below its lowest 5 %.
  Luck luck{0.15 / 0.95, 400};
  for (int day = 0; day < 400; ++day) luck.seen.push_back(day % 10 == 0 ? 0.5 : 1);
  const std::vector<float> factors = luck.quantiles(100);
  EXPECT_NEAR(factors[5], 0.5 / 0.95, 0.02);
  EXPECT_NEAR(factors[20], 1 / 0.95, 0.02);
}

/// Sites with one load each, or a battery, which is called from 18:00 to 20:00.
class Uncertain : public testing::Test {
 protected:
  void read(int sites, const std::string& request, bool batteries = false) {
    std::string table =
        batteries ? "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,discharge_price,available\n"
                  : "id,site,profile,price_per_kwh\n";
    for (int n = 0; n < sites; ++n) {
      table += batteries ? fmt::format("d{0},s{0},4,4,2,2,{1},18:00-24:00\n", n, 0.2 + 1e-4 * n)
                         : fmt::format("d{0},s{0},1,{1}\n", n, 0.2 + 1e-4 * n);
    }
    folder.write(batteries ? "batteries.csv" : "dimmable.csv", table);
    folder.write("portfolio.toml", "timezone = \"UTC\"\nstep_minutes = 60\n");
    folder.write("request.csv", "start,end,need,kw\n2026-04-15 18:00,2026-04-15 20:00,reduce," + request);
    Diagnostics diagnostics;
    portfolio = portfolio::read_portfolio(folder.path(), {}, diagnostics);
    problem = plan::make_problem(portfolio, requirements(portfolio, portfolio.asks));
    belief = {std::vector<Share>(sites, {0.8, 0.16}), {0, 1e4}};
  }

  std::vector<plan::Answer> calling_all() const { return {portfolio.sites.size(), {{{18, -1}, {19, -1}}}}; }

  Assured assured(double confidence) const {
    return plan_assured(portfolio, problem, problem, belief, confidence, {plan::Method::prices}, {});
  }

  /// Each site delivers all or nothing, with a chance that a normal day scales.
  double met_share(const std::vector<plan::Answer>& answers) const {
    Random random(7);
    int met = 0;
    constexpr int events = 6000;
    for (int event = 0; event < events; ++event) {
      const double day = random.normal(1, belief.luck.deviation);
      std::vector<double> kw = problem.needed_kw;
      for (plan::UnitIndex unit = 0; unit < answers.size(); ++unit) {
        if (!answers[unit].moves.empty() && random.chance(day * belief.shares[unit].mean))
          problem.each_delivery(unit, answers[unit].moves, [&](int row, double own) { kw[row] -= own; });
      }
      met += std::ranges::max(kw) <= 1e-4 ? 1 : 0;
    }
    return static_cast<double>(met) / events;
  }

  test::Scratch folder;
  portfolio::Portfolio portfolio;
  plan::Problem problem;
  Belief belief;
};

TEST_F(Uncertain, FewSitesHaveTheBinomialChanceAndFailForTheWholeEvent) {
  read(5, "4");
  const Odds odds = Sampler(portfolio, problem, belief, 0.95).odds_of(calling_all());
  EXPECT_NEAR(odds.chance, 0.32768 + 5 * 0.4096 * 0.2, 0.02);
  EXPECT_NEAR(odds.total.mean, 8, 1e-6);
  EXPECT_NEAR(odds.rows[0].low, 2, 1e-5);
  EXPECT_NEAR(odds.rows[0].high, 5, 1e-5);
}

TEST_F(Uncertain, ManySitesAverageOutButTheirDayDoesNot) {
  read(2500, "1980");
  EXPECT_NEAR(Sampler(portfolio, problem, belief, 0.95).odds_of(calling_all()).chance, 0.8413, 0.02);
  belief.luck.deviation = 0.1;
  const Odds odds = Sampler(portfolio, problem, belief, 0.95).odds_of(calling_all());
  EXPECT_NEAR(odds.rows[1].low, 2000 - 1.645 * std::hypot(200, 20), 4);
}

TEST_F(Uncertain, APlanKeepsItsConfidenceAndLittleMore) {
  read(150, "50");
  belief.luck.deviation = 0.1;
  double cost = 0;
  for (const double confidence : {0.8, 0.95, 0.99}) {
    const Assured result = assured(confidence);
    EXPECT_TRUE(result.reached);
    EXPECT_NEAR(met_share(result.attempt.solution.answers), confidence, 0.006 + 0.15 * (1 - confidence));
    EXPECT_GT(result.attempt.cost, cost);
    cost = result.attempt.cost;
  }
}

TEST_F(Uncertain, ReliableSitesGoBeforeSlightlyCheaperOnes) {
  read(100, "20");
  for (int site = 0; site < 50; ++site) belief.shares[site] = {0.5, 0.25};
  const std::vector<plan::Answer> answers = assured(0.95).attempt.solution.answers;
  for (int site = 0; site < 60; ++site) EXPECT_EQ(answers[site].moves.empty(), site < 50) << site;
}

TEST_F(Uncertain, AGuardOnTheReboundHoldsWhenAllRespond) {
  read(60, "20\n2026-04-15 20:00,2026-04-16 00:00,limit_increase,18", true);
  belief.luck.deviation = 0.05;
  const Assured result = assured(0.9);
  EXPECT_TRUE(result.reached);
  EXPECT_GT(met_share(result.attempt.solution.answers), 0.885);
  std::vector<double> change_kw(24);
  for (const plan::Answer& answer : result.attempt.solution.answers) add_changes(answer.moves, change_kw);
  EXPECT_LE(std::ranges::max(change_kw), 18.001);
  EXPECT_GT(std::ranges::max(change_kw), 12);
}

TEST_F(Uncertain, AConfidenceOutOfReachGetsTheBestChance) {
  read(10, "7");
  const Assured result = assured(0.99);
  EXPECT_FALSE(result.reached);
  EXPECT_NEAR(met_share(result.attempt.solution.answers), 0.8791, 0.015);  // seven of ten, or more
}

TEST_F(Uncertain, WhatCannotAllBeRaisedIsSharedOutWithinTheGuard) {
  // The guard lets 40 kWh be made up, so each hour gets 20 kW at best.
  read(60, "14\n2026-04-15 20:00,2026-04-16 00:00,limit_increase,10", true);
  for (const double confidence : {0.99, 0.999}) {
    const Assured result = assured(confidence);
    EXPECT_FALSE(result.reached);
    EXPECT_TRUE(result.attempt.meets_written);
    EXPECT_GT(met_share(result.attempt.solution.answers), 0.7);
  }
}

TEST(Course, ABadStartLowersWhatIsExpectedOfThoseNotYetSeen) {
  Belief belief{std::vector<Share>(101, {0.8, 0.16}), {0.15, 30}};
  Course course{.sites = std::vector<Course::Site>(101)};
  for (int site = 0; site < 100; ++site) course.sites[site] = {true, 1, site < 60 ? 1.0 : 0.0};
  update(belief, course);
  // The day's variance is 144 and the sites' 16, so nine tenths of the miss are the day's.
  EXPECT_NEAR(belief.shares[100].mean, 0.8 - 0.9 * 0.2, 1e-9);
  EXPECT_GT(belief.shares[0].mean, 0.9);
  EXPECT_LT(belief.shares[99].mean, 0.15);
}

}  // namespace
}  // namespace flexor::reliable
