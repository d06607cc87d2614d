#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/progress.hpp"
#include "learn/model/features.hpp"

namespace flexor::learn {

struct Tree {
  struct Node {
    /// The child for inputs below the threshold, which the other follows. 0 in a leaf.
    std::uint32_t low = 0;
    std::uint32_t input = 0;
    double threshold = 0;
    bool missing_is_low = false;

    bool goes_low(double value) const { return std::isnan(value) ? missing_is_low : value < threshold; }
  };
  /// The root is first, and children come after their parent.
  std::vector<Node> nodes;
  /// For each node, what it adds to the outputs from `first_output` on.
  Matrix values;
  std::size_t first_output = 0;

  std::size_t leaf_of(std::span<const double> inputs) const {
    std::size_t at = 0;
    while (nodes[at].low != 0) at = nodes[at].low + (nodes[at].goes_low(inputs[nodes[at].input]) ? 0 : 1);
    return at;
  }
};

/// A tree, a forest or boosted trees: outputs are `base` and the sum of their leaves.
struct Trees {
  std::vector<double> base;
  std::vector<Tree> trees;
};

Matrix outputs_of(const Trees& trees, const Matrix& inputs);

/// Splits by entropy, or for numbers by variance, the best split first. Branches that gain no more than
/// chance would are then pruned. Each node holds the shares of the classes, or the mean.
Trees grow_tree(const Examples& examples, std::size_t most_leaves, const Progress& progress = {});

/// By XGBoost. The outputs estimate each class's share, or the number.
Trees grow_forest(const Examples& examples, std::uint64_t seed, const Progress& progress = {});
/// By XGBoost. The outputs are scores for `softmax`, or the number.
Trees boost_trees(const Examples& examples, std::uint64_t seed, const Progress& progress = {});

}  // namespace flexor::learn
