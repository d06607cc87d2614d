#include "learn/explain/explain.hpp"

#include <gmock/gmock.h>

#include "learn/tables.hpp"

namespace flexor::learn {
namespace {

using test::members_for;
using testing::UnorderedElementsAre;

TEST(Subgroups, ThePlantedRuleComesFirstWithItsTextbookScores) {
  const Dataset data = members_for("responds", 400, 1);
  const std::vector<Subgroup> found = find_subgroups(data.features, data.target.values);
  ASSERT_FALSE(found.empty());
  EXPECT_EQ(rule_text(found[0], data.features), "warmth ≥ 11.5 and heating is not storage");
  // It holds all who respond and nobody else, so its squared residual is the table's chi-square, which is n.
  const double share = static_cast<double>(std::ranges::count(data.target.values, 1)) / 400;
  EXPECT_NEAR(found[0].mean, 1, 1e-9);
  EXPECT_NEAR(found[0].quality, share * (1 - share), 1e-9);
  EXPECT_NEAR(found[0].residual, 20, 1e-9);
}

TEST(Subgroups, TheBestIsThatOfAllIntervalsOfANumber) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    std::vector<double> values, outcome;
    for (int row = 0; row < 300; ++row) {
      values.push_back(random.whole(0, 19));
      outcome.push_back(random.chance(values.back() >= 6 && values.back() < 13 ? 0.85 : 0.15) ? 1 : 0);
    }
    const double overall = spread_of(outcome).mean;
    double best = 0;
    for (int low = 0; low < 20; ++low) {
      for (int high = low; high < 20; ++high) {
        double excess = 0;
        for (std::size_t row = 0; row < 300; ++row)
          excess += values[row] >= low && values[row] <= high ? outcome[row] - overall : 0;
        best = std::max(best, excess / 300);
      }
    }
    EXPECT_NEAR(find_subgroups({{number_column("x", values)}}, outcome).at(0).quality, best, 1e-9) << seed;
  }
}

TEST(Explanation, OfNoiseIsNearlyAlwaysEmpty) {
  int misled = 0;
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    Dataset data = members_for("responds", 150, seed);
    Random(seed + 100).shuffle(data.target.values);
    const Finding finding = explain(data).findings.at(1);
    misled += finding.subgroups.empty() && finding.groups.empty() ? 0 : 1;
  }
  EXPECT_LE(misled, 3);
}

TEST(Explanation, OfANumberGivesMeansInItsOwnUnit) {
  const Dataset data = members_for("kw", 300, 1);
  for (const Finding& finding : explain(data).findings) {
    const Subgroup& best = finding.subgroups.at(0);
    std::vector<double> inside;
    for (std::size_t row = 0; row < 300; ++row) {
      const auto holds = [&](const Condition& each) {
        return each.holds(data.features.columns[each.column].values[row]);
      };
      if (std::ranges::all_of(best.conditions, holds)) inside.push_back(data.target.values[row]);
    }
    EXPECT_EQ(best.rows, inside.size());
    EXPECT_NEAR(best.mean, spread_of(inside).mean, 1e-9);
    EXPECT_EQ(best.mean > finding.overall, finding.outcome == "high");
  }
}

TEST(FeatureGroups, GatherTheInputsOfAPlantedSumWithTheirSigns) {
  Random random(1);
  Matrix inputs = Matrix::zeros(300, 8);
  for (double& value : inputs.values) value = random.normal(0, 1);
  standardise(inputs);
  std::vector<double> outcome;
  for (std::size_t row = 0; row < inputs.rows; ++row) {
    outcome.push_back(inputs[row][1] - inputs[row][4] + inputs[row][6] + random.normal(0, 0.5) > 0 ? 1 : 0);
  }
  const std::vector<FeatureGroup> groups = group_features(inputs, outcome);
  std::vector<double> signed_inputs;
  for (const FeatureGroup::Member& member : groups.at(0).members)
    signed_inputs.push_back(member.sign * static_cast<double>(member.input));
  EXPECT_THAT(signed_inputs, UnorderedElementsAre(1, -4, 6));
}

TEST(FeatureGroups, TheirLossIsTheLeastOfThePenalisedLikelihood) {
  // An input of ±1 that is right four times in five. By symmetry the intercept is 0.
  Matrix inputs = Matrix::zeros(100, 1);
  std::vector<double> outcome;
  for (std::size_t row = 0; row < 100; ++row) {
    inputs[row][0] = row % 2 == 0 ? 1 : -1;
    outcome.push_back((row % 2 == 0) == (row < 80) ? 1 : 0);
  }
  double least = 1e9;
  for (int step = 0; step < 3000; ++step) {
    const double weight = step / 1000.0;
    least = std::min(least, 0.8 * std::log1p(std::exp(-weight)) + 0.2 * std::log1p(std::exp(weight)) +
                                weight * weight / 64);
  }
  EXPECT_NEAR(group_features(inputs, outcome).at(0).loss, least / std::log(2), 1e-6);
}

}  // namespace
}  // namespace flexor::learn
