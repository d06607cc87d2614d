#include "learn/model/training.hpp"

#include <gmock/gmock.h>

#include <set>

#include "core/parallel.hpp"
#include "learn/model/model_file.hpp"
#include "learn/tables.hpp"

namespace flexor::learn {
namespace {

using test::members_for;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

Column random_keys(std::size_t rows, int most, Random& random) {
  Column column = number_column("key", std::vector<double>(rows));
  for (double& value : column.values) value = random.whole(0, most);
  return column;
}

TEST(Folds, NeverTestAMemberOrATimeThatWasLearntFrom) {
  for (int seed = 0; seed < 40; ++seed) {
    Random random(seed);
    Dataset data = members_for("responds", 120, seed);
    const Column groups = random_keys(120, 1 + seed, random), times = random_keys(120, 1 + 2 * seed, random);
    if (seed % 2 == 1) data.groups = groups;
    if (seed % 4 >= 2) data.times = times;
    std::set<std::size_t> tested;
    for (const Fold& fold : folds_of(data, seed)) {
      for (const std::size_t row : fold.testing) {
        ASSERT_TRUE(tested.insert(row).second);
        for (const std::size_t known : fold.training) {
          ASSERT_TRUE(known != row && (!data.groups || groups.values[known] != groups.values[row]) &&
                      (!data.times || times.values[known] < times.values[row]));
        }
      }
    }
    EXPECT_GE(tested.size(), data.times ? 5U : 120U);
  }
}

TEST(Folds, NeedTwoMembersOrTimes) {
  for (const auto key : {&Dataset::groups, &Dataset::times}) {
    Dataset data = members_for("responds", 20, 1);
    data.*key = number_column("key", std::vector<double>(20, 7));
    EXPECT_THAT([&] { folds_of(data, 1); },
                ThrowsMessage<InputError>(HasSubstr("column key: error: too few rows differ")));
  }
}

TEST(Training, GroupsKeepAModelFromRecognisingMembers) {
  // Each member answers by a coin tossed once, and its floor area gives it away.
  Random random(1);
  std::string text = "home,area,answer\n";
  for (int member = 0; member < 100; ++member) {
    const std::string row =
        "h" + std::to_string(member) + "," + std::to_string(50 + member) + random.one_of({",a\n", ",b\n"});
    for (int event = 0; event < 6; ++event) text += row;
  }
  const auto accuracy = [](const std::string& table, const Roles& roles) {
    Diagnostics unread;
    return train(dataset_of(test::frame_of(table, roles), roles, unread), {ModelKind::knn})
        .validation.scores.accuracy;
  };
  EXPECT_GT(accuracy(text, {.target = "answer", .ignored = {"home"}}), 0.95);
  EXPECT_LT(accuracy(text, {.target = "answer", .group = "home"}), 0.65);
  EXPECT_LT(accuracy(text.replace(0, 4, "site"), {.target = "answer"}), 0.65)
      << "a site that repeats is the group";
}

TEST(Training, ShowsWhatAColumnIsWorthAndSavesTheModelWithoutIt) {
  const Dataset data = members_for("responds", 300, 1);
  const std::vector<Importance> importances = train(data, {ModelKind::tree}).importances;
  EXPECT_GT(importances[1].rise, 0.2);
  EXPECT_EQ(importances[2].feature, "noise");
  EXPECT_EQ(importances[2].rise, 0);

  const Training training = train(data, {ModelKind::tree, {"Heating", "noise"}});
  ASSERT_EQ(training.omissions.size(), 4U);
  // Without the heating, the warm 60 % are all said to respond, and a third of them do not.
  EXPECT_EQ(training.omissions[0].scores.accuracy, 1);
  EXPECT_NEAR(training.omissions[1].scores.accuracy, 0.8, 0.06);
  EXPECT_EQ(training.omissions[2].scores.accuracy, 1);
  EXPECT_THAT(training.omissions[3].columns, ElementsAre("heating", "noise"));
  EXPECT_THAT(to_json(training.model) + to_json(training.small_tree), Not(HasSubstr("heating")));
  EXPECT_THAT([&] { train(data, {.without = {"age"}}); },
              ThrowsMessage<InputError>(HasSubstr("not one of the features")));
}

TEST(Training, GivesTheSameForestOnAnyThreadsAndAnotherForAnotherSeed) {
  const Dataset data = members_for("responds", 40, 1);
  Training alone;
  with_threads(1, [&] { alone = train(data, {ModelKind::forest}); });
  const Training shared = train(data, {ModelKind::forest});
  EXPECT_EQ(to_json(shared.model), to_json(alone.model));
  EXPECT_EQ(shared.validation.outcomes.predicted.probabilities.values,
            alone.validation.outcomes.predicted.probabilities.values);
  EXPECT_NE(to_json(fit(data.features, data.target, {ModelKind::forest, 2})), to_json(alone.model));
}

TEST(Training, ThatIsStoppedKeepsTheModelThatWasTested) {
  const Dataset data = members_for("responds", 100, 1);
  const Training training = train(data, {ModelKind::boost}, {[] { return 0.0; }});
  EXPECT_TRUE(training.stopped_early);
  EXPECT_EQ(training.model_rows, 80U);
  EXPECT_EQ(predict(training.model, encode(training.model.features, data.features, training.validation.rows))
                .probabilities.values,
            training.validation.outcomes.predicted.probabilities.values);
}

}  // namespace
}  // namespace flexor::learn
