#include "penalty/levels.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "core/random.hpp"

namespace flexor::penalty {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pointwise;

ByHour<std::vector<double>> in_every_hour(const std::vector<double>& kw) {
  ByHour<std::vector<double>> hours;
  hours.fill(kw);
  return hours;
}

/// By the definition: of all pairs, merge the one that adds least to the sum of squares.
std::vector<double> ward_centres(const std::vector<double>& values, std::size_t count) {
  std::vector<double> centres = values, sizes(values.size(), 1);
  while (centres.size() > count) {
    std::tuple<double, std::size_t, std::size_t> best{1e300, 0, 0};
    for (std::size_t a = 0; a < centres.size(); ++a) {
      for (std::size_t b = a + 1; b < centres.size(); ++b) {
        const double apart = centres[a] - centres[b];
        best = std::min(best, {apart * apart * sizes[a] * sizes[b] / (sizes[a] + sizes[b]), a, b});
      }
    }
    const auto [rise, a, b] = best;
    centres[a] = (centres[a] * sizes[a] + centres[b] * sizes[b]) / (sizes[a] + sizes[b]);
    sizes[a] += sizes[b];
    centres.erase(centres.begin() + static_cast<std::ptrdiff_t>(b));
    sizes.erase(sizes.begin() + static_cast<std::ptrdiff_t>(b));
  }
  std::ranges::sort(centres);
  return centres;
}

TEST(Rule, IsOnInExactly24OfThePapers48States) {
  int on = 0;
  std::vector<std::pair<int, int>> pairs;
  for (int charge = 1; charge <= 4; ++charge) {
    for (int generation = 1; generation <= 3; ++generation) {
      for (int load = 1; load <= 4; ++load) on += penalty_in({charge, load, generation}, 4) > 0 ? 1 : 0;
      if (penalty_in({charge, 1, generation}, 4) > 0) pairs.emplace_back(charge, generation);
    }
  }
  EXPECT_EQ(on, 24);
  EXPECT_EQ(pairs, (std::vector<std::pair<int, int>>{{2, 1}, {3, 1}, {3, 2}, {4, 1}, {4, 2}, {4, 3}}));
}

TEST(Rule, ThePenaltyIsTheLevelsOverTheirHighest) {
  EXPECT_EQ(penalty_in({4, 4, 1}, 4), 1);
  EXPECT_EQ(penalty_in({2, 1, 1}, 4), 3.0 / 8);
  EXPECT_EQ(penalty_in({3, 1, 2}, 1), 4.0 / 5);
}

TEST(Levels, ChargeHasFourEqualOnesInItsUsableRange) {
  std::vector<int> levels;
  for (const double kwh : {2.0, 3.99, 4.0, 5.99, 6.0, 8.0, 10.0})
    levels.push_back(charge_level({.min_kwh = 2, .max_kwh = 10}, kwh));
  EXPECT_THAT(levels, ElementsAre(1, 1, 2, 2, 3, 4, 4));
  EXPECT_EQ(charge_level({.min_kwh = 2, .max_kwh = 2}, 2), 1);
}

TEST(Levels, AreWardsClustersFromTheLowestUp) {
  Random random(1);
  ByHour<std::vector<double>> kw;
  for (std::vector<double>& values : kw) {
    for (int day = 0; day < 30; ++day) values.push_back(random.between(0, 2) * random.between(0, 2));
  }
  const ByHour<Levels> levels = find_levels(kw, 4);
  for (int hour = 0; hour < hours_in_day; ++hour)
    EXPECT_THAT(levels[hour].centres_kw, Pointwise(DoubleNear(1e-9), ward_centres(kw[hour], 4))) << hour;
}

TEST(Levels, TheElbowFindsPlantedOnes) {
  Random random(2);
  for (const std::vector<double>& planted : {std::vector{1.0, 5.0}, std::vector{1.0, 3.0, 5.0}}) {
    std::vector<double> kw;
    for (int day = 0; day < 60; ++day) kw.push_back(random.normal(planted[day % planted.size()], 0.05));
    EXPECT_THAT(find_levels(in_every_hour(kw), 0)[12].centres_kw, Pointwise(DoubleNear(0.05), planted));
    EXPECT_EQ(find_levels(in_every_hour(planted), 0)[12].centres_kw, planted);
    EXPECT_EQ(find_levels(in_every_hour(planted), 4)[12].centres_kw, planted);
  }
}

TEST(Levels, ARoofsNoiseAtNightIsOneLevel) {
  ByHour<std::vector<double>> kw = in_every_hour({0, 0.001, 0.02, 0.03});
  kw[12] = {1, 1, 5, 5};
  const ByHour<Levels> levels = find_levels(kw, 3);
  EXPECT_THAT(levels[2].sizes, ElementsAre(4));
  EXPECT_THAT(levels[12].centres_kw, ElementsAre(1, 5));
}

TEST(Levels, ANewValueTakesTheNearest) {
  const Levels levels{{1, 3, 9}};
  std::vector<int> found;
  for (const double kw : {-5.0, 1.9, 2.1, 5.9, 6.1, 100.0}) found.push_back(levels.level_of(kw));
  EXPECT_THAT(found, ElementsAre(1, 1, 2, 2, 3, 3));
}

}  // namespace
}  // namespace flexor::penalty
