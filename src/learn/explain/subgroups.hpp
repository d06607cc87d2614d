#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/progress.hpp"
#include "learn/table/frame.hpp"

namespace flexor::learn {

/// A missing value meets only `missing`.
struct Condition {
  enum class Test { is, is_not, below, from, missing };
  std::size_t column = 0;
  Test test = Test::is;
  double value = 0;

  bool holds(double cell) const;
};

/// The rows that meet all of some conditions.
struct Subgroup {
  std::vector<Condition> conditions;
  std::size_t rows = 0;
  double mean = 0;
  /// Weighted relative accuracy: its share of the rows, times the excess of its mean over that of all.
  double quality = 0;
  /// That excess in standard errors: for an outcome of 0 or 1, Haberman's adjusted residual.
  double residual = 0;
};

/// Up to five subgroups of at most three conditions in which the outcome is high, the best first, by beam
/// search. Each condition must pick out more than chance would, and near duplicates are left out.
std::vector<Subgroup> find_subgroups(const Frame& features, const std::vector<double>& outcome,
                                     const Progress& progress = {});

/// The standard errors that the best of so many tries passes by chance at most once in twenty times.
double chance_bar(double tries);

/// `heating is pump and warmth ≥ 11.5`
std::string rule_text(const Subgroup& subgroup, const Frame& features);

}  // namespace flexor::learn
