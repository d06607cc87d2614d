#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/progress.hpp"
#include "learn/model/folds.hpp"
#include "learn/model/scores.hpp"

namespace flexor::learn {

struct TrainOptions {
  /// Without it, each kind is validated and the best is kept.
  std::optional<ModelKind> kind;
  /// Columns that the model must not use, and whose worth is measured.
  std::vector<std::string> without;
  std::uint64_t seed = 1;
};

/// How a kind of model did on rows that it had not seen.
struct Validation {
  ModelKind kind = ModelKind::tree;
  /// The rows that were tested, in ascending order, and the fold of each.
  Rows rows;
  Rows folds;
  Outcomes outcomes;
  Scores scores;
};

/// By how much `mean_loss` on unseen rows rises when a column is shuffled.
struct Importance {
  std::string feature;
  double rise = 0;
};

/// The same training on the same folds, without some columns.
struct Omission {
  std::vector<std::string> columns;
  Scores scores;
};

struct Training {
  /// From all the rows, unless time ran out: then it is that of a fold.
  Model model;
  std::size_t model_rows = 0;
  Validation validation;
  std::size_t fold_count = 0;
  /// Of each kind that was tried.
  std::vector<std::pair<ModelKind, Scores>> trials;
  /// The greatest first.
  std::vector<Importance> importances;
  /// For `without`: with every column, then without each alone if there are several, then without them all.
  std::vector<Omission> omissions;
  /// A tree that a person can read, and how it did.
  Model small_tree;
  Scores small_tree_scores;
  bool stopped_early = false;
};

/// Throws InputError.
Training train(const Dataset& data, const TrainOptions& options, const Progress& progress = {});

}  // namespace flexor::learn
