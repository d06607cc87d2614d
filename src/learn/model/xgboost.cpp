// XGBoost grows the trees, which are then copied out of it: a saved model does not depend on its version.

#include <fmt/core.h>
#include <xgboost/c_api.h>

#include <algorithm>
#include <memory>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "learn/model/trees.hpp"

namespace flexor::learn {
namespace {

/// Up to here every threshold is tried, and beyond it 256 for each input.
constexpr std::size_t few_rows = 5000;

void check(int status) {
  if (status != 0) throw std::runtime_error(fmt::format("XGBoost failed: {}", XGBGetLastError()));
}

/// XGBoost compares in single precision. This threshold sends a double the way that its float goes.
double exact_threshold(float threshold) {
  const double below = std::nextafter(threshold, -HUGE_VALF), middle = (below + threshold) / 2;
  return static_cast<float>(middle) < threshold ? std::nextafter(middle, HUGE_VAL) : middle;
}

Tree tree_from(const nlohmann::json& saved) {
  const nlohmann::json &lows = saved.at("left_children"), &highs = saved.at("right_children"),
                       &inputs = saved.at("split_indices"), &values = saved.at("split_conditions"),
                       &missing = saved.at("default_left");
  Tree tree;
  std::vector<double> leaves;
  for (Rows order{0}; tree.nodes.size() < order.size();) {
    const std::size_t at = order[tree.nodes.size()];
    const auto value = values.at(at).get<float>();
    const bool is_leaf = lows.at(at).get<int>() < 0;
    leaves.push_back(is_leaf ? value : 0);
    Tree::Node& node = tree.nodes.emplace_back();
    if (is_leaf) continue;
    node = {static_cast<std::uint32_t>(order.size()), inputs.at(at).get<std::uint32_t>(),
            exact_threshold(value), missing.at(at).get<int>() != 0};
    order.insert(order.end(), {lows.at(at).get<std::size_t>(), highs.at(at).get<std::size_t>()});
  }
  tree.values = Matrix::of_column(std::move(leaves));
  return tree;
}

/// On one thread, since XGBoost's sums depend on their number. Its random state belongs to the thread, so no
/// parallel work of ours may start while a booster lives.
class Booster {
 public:
  Booster(const Examples& examples, std::uint64_t seed) {
    const std::vector<float> inputs(examples.inputs.values.begin(), examples.inputs.values.end());
    const std::vector<float> targets(examples.targets.begin(), examples.targets.end());
    check(XGBSetGlobalConfig(
        R"({"verbosity":0})"));  // a booster's own setting comes too late for the first round
    void* made = nullptr;
    check(XGDMatrixCreateFromMat(inputs.data(), examples.inputs.rows, examples.inputs.columns, NAN, &made));
    rows_.reset(made);
    check(XGDMatrixSetFloatInfo(rows_.get(), "label", targets.data(), targets.size()));
    const std::array<DMatrixHandle, 1> cached{rows_.get()};
    check(XGBoosterCreate(cached.data(), cached.size(), &made));
    booster_.reset(made);
    set("nthread", 1).set("seed", seed % INT32_MAX);
    set("tree_method", examples.inputs.rows <= few_rows ? "exact" : "hist");
  }

  Booster& set(const char* name, const auto& value) {
    check(XGBoosterSetParam(booster_.get(), name, fmt::format("{}", value).c_str()));
    return *this;
  }

  void boost(int round) { check(XGBoosterUpdateOneIter(booster_.get(), round, rows_.get())); }

  /// Adds a round whose leaves are means of `wanted`, whatever the earlier rounds gave.
  void fit(std::vector<float> wanted) {
    std::vector<float> ones(wanted.size(), 1);
    for (float& slope : wanted) slope = -slope;
    check(XGBoosterBoostOneIter(booster_.get(), rows_.get(), wanted.data(), ones.data(), wanted.size()));
  }

  std::vector<Tree> trees() const {
    const char* text = nullptr;
    bst_ulong size = 0;
    check(XGBoosterSaveModelToBuffer(booster_.get(), R"({"format":"json"})", &size, &text));
    const auto saved = nlohmann::json::parse(text, text + size);
    const nlohmann::json& model = saved.at("learner").at("gradient_booster").at("model");
    std::vector<Tree> result;
    for (const nlohmann::json& tree : model.at("trees")) {
      result.push_back(tree_from(tree));
      result.back().first_output = model.at("tree_info").at(result.size() - 1).get<std::size_t>();
    }
    return result;
  }

 private:
  using Handle = std::unique_ptr<void, int (*)(void*)>;
  Handle rows_{nullptr, XGDMatrixFree};
  Handle booster_{nullptr, XGBoosterFree};
};

}  // namespace

Trees grow_forest(const Examples& examples, std::uint64_t seed, const Progress& progress) {
  constexpr std::size_t most_rounds = 20, trees_per_round = 5;
  const auto rows = static_cast<double>(examples.inputs.rows),
             inputs = static_cast<double>(examples.inputs.columns);
  // A tree that draws no row has a leaf of 0, so a handful of rows is not sampled.
  const double share = rows < 20 ? 1 : std::min(0.632, 50'000 / rows);
  const double tried = examples.classes > 0 ? std::ceil(std::sqrt(inputs)) : std::ceil(inputs * 2 / 3);
  Booster booster(examples, seed);
  booster.set("num_parallel_tree", trees_per_round).set("eta", 1).set("lambda", 0).set("base_score", 0);
  // The exact method draws inputs once for each level, and later versions of it refuse to be asked for more.
  booster.set(examples.inputs.rows <= few_rows ? "colsample_bylevel" : "colsample_bynode",
              std::min(1.0, (tried + 0.5) / inputs));
  booster.set("subsample", share);
  booster.set("max_depth", 16).set("min_child_weight", std::max(1.0, share * rows / 1000));

  // Each class has trees of its own, whose leaves are its share. Of two classes, one tells the other's.
  const std::size_t first = examples.classes == 2 ? 1 : 0, fitted = examples.outputs() - first;
  std::size_t rounds = 0;
  for (; rounds < most_rounds && (rounds == 0 || !progress.must_stop()); ++rounds) {
    progress.show("Growing a forest", static_cast<double>(rounds) / most_rounds);
    for (std::size_t output = first; output < examples.outputs(); ++output) {
      std::vector<float> wanted(examples.inputs.rows);
      for (std::size_t row = 0; row < wanted.size(); ++row)
        wanted[row] = static_cast<float>(examples.wanted(row, output));
      booster.fit(std::move(wanted));
    }
  }
  Trees forest{std::vector<double>(examples.outputs()), booster.trees()};
  if (first == 1) forest.base[0] = 1;
  for (std::size_t at = 0; at < forest.trees.size(); ++at) {
    Tree& tree = forest.trees[at];
    tree.first_output = at / trees_per_round % fitted;
    Matrix values{tree.nodes.size(), first + 1, {}};
    for (const double value : tree.values.values) {  // XGBoost has averaged within the round
      if (first == 1) values.values.push_back(-value / static_cast<double>(rounds));
      values.values.push_back(value / static_cast<double>(rounds));
    }
    tree.values = std::move(values);
  }
  return forest;
}

Trees boost_trees(const Examples& examples, std::uint64_t seed, const Progress& progress) {
  constexpr int rounds = 100;
  Booster booster(examples, seed);
  booster.set("eta", 0.1).set("max_depth", examples.inputs.rows <= few_rows ? 3 : 6);
  if (examples.inputs.rows >= 20) booster.set("subsample", 0.8);
  Trees result{std::vector<double>(examples.outputs())};
  if (examples.classes == 0) {
    booster.set("objective", "reg:squarederror").set("base_score", 0);
  } else if (examples.classes == 2) {
    const double share = std::clamp(spread_of(examples.targets).mean, 1e-4, 1 - 1e-4);
    booster.set("objective", "binary:logistic").set("base_score", share);
    result.base[1] = std::log(share / (1 - share));
  } else {
    booster.set("objective", "multi:softprob").set("num_class", examples.classes).set("base_score", 0);
  }
  for (int round = 0; round < rounds && (round == 0 || !progress.must_stop()); ++round) {
    progress.show("Boosting", static_cast<double>(round) / rounds);
    booster.boost(round);
  }
  result.trees = booster.trees();
  for (Tree& tree : result.trees) tree.first_output += examples.classes == 2 ? 1 : 0;
  return result;
}

}  // namespace flexor::learn
