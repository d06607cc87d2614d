#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/progress.hpp"
#include "learn/model/neighbours.hpp"
#include "learn/model/network.hpp"
#include "learn/model/trees.hpp"

namespace flexor::learn {

enum class ModelKind { tree, forest, boost, knn, mlp };
constexpr std::array<std::string_view, 5> model_names{"tree", "forest", "boost", "knn", "mlp"};
inline std::string name_of(ModelKind kind) {
  return std::string(model_names[static_cast<std::size_t>(kind)]);
}

struct Model {
  ModelKind kind = ModelKind::tree;
  std::string target;
  /// Empty where the target is a number.
  std::vector<std::string> classes;
  /// Of a target that is a number, which is learnt in deviations from its mean.
  Spread spread;
  /// The answer of one who knows no feature: the index of the most common class, or the median.
  double baseline = 0;
  Features features;
  std::variant<Trees, Neighbours, Network> learnt;
};

struct FitOptions {
  ModelKind kind = ModelKind::tree;
  std::uint64_t seed = 1;
  /// Of a single tree.
  std::size_t most_leaves = 256;
};

/// Learns the target, which is categories or numbers, from all columns of `features`. Rows without a target
/// are left out. Throws InputError if none is left, or past a limit.
Model fit(const Frame& features, const Column& target, const FitOptions& options = {},
          const Progress& progress = {});
/// The same from some of the rows.
Model fit(const Frame& features, const Column& target, Rows rows, const FitOptions& options,
          const Progress& progress);

struct Predictions {
  /// For each row, the index of its likeliest class in `Model::classes`, or its number.
  std::vector<double> values;
  /// For each row, the probability of each class. It has no columns where the target is a number.
  Matrix probabilities;
};

/// For each row of a frame that has the model's columns, in any order and among others. Warns of categories
/// and numbers unlike those that the model has seen. Throws InputError where it lacks one.
Predictions predict(const Model& model, const Frame& frame, Diagnostics& diagnostics);
/// For what `encode` gives.
Predictions predict(const Model& model, const Matrix& inputs);

}  // namespace flexor::learn
