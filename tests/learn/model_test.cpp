#include <gmock/gmock.h>

#include <numeric>

#include "learn/model/model_file.hpp"
#include "learn/model/scores.hpp"
#include "learn/tables.hpp"

namespace flexor::learn {
namespace {

using test::frame_of;
using test::members_for;
using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

Predictions predictions(const Model& model, const Frame& frame) {
  Diagnostics unread;
  return predict(model, frame, unread);
}

Scores scores_on(const Model& model, const Dataset& data) {
  return score({data.target.values, std::vector(data.target.values.size(), model.baseline),
                predictions(model, data.features)},
               model.classes);
}

class EveryModel : public testing::TestWithParam<int> {
 protected:
  static Model fitted(const Dataset& data) {
    return fit(data.features, data.target, {static_cast<ModelKind>(GetParam())});
  }
};
INSTANTIATE_TEST_SUITE_P(Model, EveryModel, testing::Range(0, static_cast<int>(model_names.size())),
                         [](const auto& one) { return std::string(model_names[one.param]); });

TEST_P(EveryModel, LearnsARuleOfNumbersAndCategories) {
  const Scores scores = scores_on(fitted(members_for("responds", 150, 1)), members_for("responds", 200, 2));
  EXPECT_GT(scores.accuracy, 0.9);
  EXPECT_LT(scores.baseline_accuracy, 0.7);
}

TEST_P(EveryModel, LearnsANumber) {
  const Errors errors =
      scores_on(fitted(members_for("kw", 150, 1)), members_for("kw", 200, 2)).errors.value_or(Errors{1});
  EXPECT_LT(errors.mean_absolute, 0.3 * errors.baseline_mean_absolute);
}

TEST_P(EveryModel, LearnsThatAValueIsMissingAndIsTheSameOnceSaved) {
  std::vector<double> values;
  std::vector<std::string> classes;
  for (int row = 0; row < 45; ++row) {
    values.push_back(row % 3 == 0 ? NAN : row % 3 + 0.001 * row);
    classes.push_back(std::to_string(row % 3));
  }
  const Dataset data{{{number_column("x", values)}}, category_column("y", classes)};
  const Model model = fitted(data), loaded = parse_model({"model.json", to_json(model)});
  const Predictions said = predictions(loaded, data.features);
  EXPECT_EQ(said.values, data.target.values);
  EXPECT_EQ(said.probabilities.values, predictions(model, data.features).probabilities.values);
  EXPECT_NEAR(std::accumulate(said.probabilities.values.begin(), said.probabilities.values.end(), 0.0), 45,
              1e-9);
}

TEST_P(EveryModel, TakesAGapThatItNeverMetAtTheMean) {
  std::vector<double> values(60);
  std::iota(values.begin(), values.end(), 0);
  const Model model = fitted({{{number_column("x", values)}}, number_column("y", values)});
  EXPECT_NEAR(predictions(model, {{number_column("x", {NAN})}}).values[0], 29.5, 5);
}

TEST_P(EveryModel, ADamagedFileIsRefusedOrStillPredicts) {
  const Dataset data{{{number_column("x", {1, 2, 3, 4, 5, 6})}},
                     as_categories(number_column("y", {0, 0, 0, 1, 1, 1}))};
  const std::string whole = to_json(fitted(data));
  Random random(1);
  int refused = 0;
  for (int trial = 0; trial < 25; ++trial) {
    std::string text = whole;
    text.replace(text.find_first_of("[,:}", random.index(text.size() - 2)) + 1, random.index(2),
                 random.one_of({"9", "-", "7,", "[]"}));
    try {
      EXPECT_EQ(predictions(parse_model({"model.json", text}), data.features).values.size(), 6U);
    } catch (const InputError&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 0);
}

TEST(Model, AFileOfAnotherFormatOrWithALoopIsRefused) {
  const auto parse = [](const std::string& format, const std::string& low) {
    return parse_model({"m.json", R"({"format":)" + format +
                                      R"(,"model":"tree","target":"y","classes":["a","b"],"baseline":0,
      "features":[{"name":"x","has_missing":false,"categories":["p","q"]}],"parameters":{"base":[0,0],"trees":[
      {"first_output":0,"nodes":[[[0.5,0.5],)" +
                                      low + R"(,1,0.5,true],[[1,0]],[[0.25,0.75]]]}]}})"});
  };
  EXPECT_THAT(predictions(parse("1", "1"), frame_of("x\np\nq\nq\n")).probabilities.values,
              ElementsAre(1, 0, 0.25, 0.75, 0.25, 0.75));
  EXPECT_THAT([&] { parse("2", "1"); }, ThrowsMessage<InputError>(HasSubstr("not in format 1")));
  EXPECT_THAT([&] { parse("1", "0"); }, ThrowsMessage<InputError>(HasSubstr("damaged")));
  EXPECT_THAT([&] { parse("1", "2"); }, ThrowsMessage<InputError>(HasSubstr("damaged")));
  EXPECT_THAT(
      [] {
        parse_model({"m.json", std::string(100'000, '[')});
      },
      ThrowsMessage<InputError>(HasSubstr("not a saved model")));
}

TEST(Model, FindsColumnsByNameAndTellsOfWhatItHasNotSeen) {
  const Dataset data = members_for("responds", 200, 1);
  const Model model = fit(data.features, data.target);
  Diagnostics diagnostics;
  const Frame frame =
      frame_of("Heating,other,noise,warmth\nGAS,1,,20\nstorage,1,0,20\nwood,1,0,3\nGAS,1,0,293\n");
  EXPECT_THAT(predict(model, frame, diagnostics).values, ElementsAre(1, 0, 0, 1));
  EXPECT_THAT(test::text_of(diagnostics),
              AllOf(HasSubstr("t.csv:4: column Heating: warning: \"wood\" is none of"),
                    HasSubstr("t.csv:5: column warmth: warning: \"293\" is far outside")));
  EXPECT_THAT([&] { predictions(model, frame_of("warmth,a\n1,2\n")); },
              ThrowsMessage<InputError>(
                  AllOf(HasSubstr("column noise: error: the model needs"), HasSubstr("column heating"))));
}

TEST(Tree, TakesTheSplitThatLeavesTheLeastSquaredError) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    Examples examples{Matrix::zeros(40, 3)};
    for (double& value : examples.inputs.values) value = random.whole(0, 9);
    for (std::size_t row = 0; row < 40; ++row)
      examples.targets.push_back(examples.inputs[row][seed % 3] + random.normal(0, 1));
    const auto error_of = [&](std::size_t input, double threshold) {
      std::array<std::vector<double>, 2> sides;
      for (std::size_t row = 0; row < 40; ++row)
        sides[examples.inputs[row][input] < threshold ? 0 : 1].push_back(examples.targets[row]);
      double error = 0;
      for (const auto& side : sides)
        error += static_cast<double>(side.size()) * std::pow(spread_of(side).deviation, 2);
      return error;
    };
    double least = 1e9;
    for (int at = 0; at < 30; ++at) least = std::min(least, error_of(at % 3, 0.5 + std::floor(at / 3.0)));
    const Tree::Node root = grow_tree(examples, 2).trees[0].nodes[0];
    EXPECT_NEAR(error_of(root.input, root.threshold), least, 1e-9);
  }
}

TEST(Tree, IsNearlyAlwaysPrunedToItsRootOnNoiseButKeepsAnExclusiveOr) {
  int misled = 0;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    Examples noise{Matrix::zeros(200, 2), {}, 2};
    for (double& value : noise.inputs.values) value = random.whole(0, 1);
    Examples either = noise;
    for (std::size_t row = 0; row < 200; ++row) {
      either.targets.push_back(either.inputs[row][0] != either.inputs[row][1] ? 1 : 0);
      noise.targets.push_back(random.whole(0, 1));
      noise.inputs[row][0] = random.normal(0, 1);
    }
    misled += grow_tree(noise, 256).trees[0].nodes.size() > 1 ? 1 : 0;
    EXPECT_EQ(grow_tree(either, 256).trees[0].nodes.size(), 7U);
  }
  EXPECT_LE(misled, 2);
}

TEST(Trees, FromHistogramsSendValuesOnAThresholdTheWayThatTheyWereLearnt) {
  // XGBoost's thresholds are then the values themselves, in single precision.
  Examples examples{Matrix::zeros(6000, 1)};
  for (std::size_t row = 0; row < 6000; ++row) {
    examples.inputs[row][0] = 0.1 * static_cast<double>(row % 6);
    examples.targets.push_back(static_cast<double>(row % 2));
  }
  for (const Trees& trees : {boost_trees(examples, 1), grow_forest(examples, 1)}) {
    const Matrix outputs = outputs_of(trees, examples.inputs);
    for (std::size_t row = 0; row < 6; ++row) EXPECT_NEAR(outputs[row][0], examples.targets[row], 0.01);
  }
}

TEST(Neighbours, ThatAreEquallyFarShareTheirPlaces) {
  const Neighbours known{{Matrix::of_column({0, 1, -1, 5}), {10, 20, 40, 1000}}, 2};
  EXPECT_THAT(outputs_of(known, Matrix::of_column({0, 4})).values,
              ElementsAre((10 + 30) / 2, (1000 + 20) / 2));
}

TEST(Scores, AgreeWithAWorkedExample) {
  // Rates 1, 2 and 5. The last is never predicted.
  const Matrix chances{5, 3, {0.9, 0.1, 0, 0.45, 0.55, 0, 0.45, 0.55, 0, 0, 1, 0, 0.9, 0, 0.1}};
  const Scores scores =
      score({{0, 0, 1, 1, 2}, {1, 1, 1, 1, 1}, {{0, 1, 1, 1, 0}, chances}}, {"1", "2", "5"});
  const auto near = [](double value) { return DoubleNear(value, 1e-12); };
  EXPECT_THAT(scores.confusion.values, ElementsAre(1, 1, 0, 0, 2, 0, 1, 0, 0));
  EXPECT_THAT(scores.accuracy, near(0.6));
  EXPECT_THAT(scores.baseline_accuracy, near(0.4));
  EXPECT_THAT(scores.mean.precision, near((0.5 + 2.0 / 3 + 0) / 3));
  EXPECT_THAT(scores.mean.recall, near((0.5 + 1 + 0) / 3));
  EXPECT_THAT(scores.mean.f1, near((0.5 + 0.8 + 0) / 3));
  EXPECT_THAT(scores.errors.value_or(Errors()).mean_absolute, near((1 + 4) / 5.0));
  EXPECT_THAT(scores.calibration_error, near(0.4 * (0.55 - 0.5) + 0.6 * (2.8 / 3 - 2.0 / 3)));
}

}  // namespace
}  // namespace flexor::learn
