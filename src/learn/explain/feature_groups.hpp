#pragma once

#include <cstddef>
#include <vector>

#include "core/progress.hpp"
#include "learn/matrix.hpp"

namespace flexor::learn {

/// Inputs whose mean, each with its sign, rises with the outcome.
struct FeatureGroup {
  struct Member {
    std::size_t input = 0;
    double sign = 1;
  };
  /// In the order in which they joined.
  std::vector<Member> members;
  /// The penalised negative log-likelihood of this group and those before it, as a share of that of no group.
  double loss = 1;
};

/// Supervised grouping by PELORA (Dettling and Bühlmann, 2004): up to three groups, grown and pruned one
/// input at a time, whose means feed a ridge logistic regression. Inputs are standardised, and an outcome is
/// 0 or 1. Unlike the original, it takes no step that gains as little as chance would.
std::vector<FeatureGroup> group_features(const Matrix& inputs, const std::vector<double>& outcome,
                                         const Progress& progress = {});

}  // namespace flexor::learn
