#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "learn/model/model.hpp"

namespace flexor::learn {

/// Predictions beside the truth, and beside the baseline's answers.
struct Outcomes {
  std::vector<double> actual;
  std::vector<double> baseline;
  Predictions predicted;
};

/// A share of nothing counts as 0.
struct ClassScores {
  std::size_t rows = 0;
  double precision = 0;
  double recall = 0;
  double f1 = 0;
};

/// Rows that were given about the same probability, or number.
struct CalibrationBin {
  std::size_t rows = 0;
  double predicted = 0;
  double observed = 0;
};

struct Errors {
  double mean_absolute = 0;
  double baseline_mean_absolute = 0;
  double root_mean_square = 0;
  /// The share of the variance that is explained, where there is any.
  std::optional<double> explained;
};

struct Scores {
  std::size_t rows = 0;
  /// For numbers, and for classes that are all numbers, such as rates.
  std::optional<Errors> errors;
  /// Tenths of probability: of the second of two classes, or of the likeliest of more. For numbers, tenths
  /// of the rows.
  std::vector<CalibrationBin> calibration;

  // The rest is for classes only.
  double accuracy = 0;
  double baseline_accuracy = 0;
  std::vector<ClassScores> classes;
  /// The plain mean over the classes that occur or are predicted.
  ClassScores mean;
  /// Counts, with a row for each actual class and a column for each predicted one.
  Matrix confusion;
  /// The mean gap between a bin's probability and its share.
  double calibration_error = 0;
};

/// Of at least one row.
Scores score(const Outcomes& outcomes, const std::vector<std::string>& classes);

/// The mean over the rows of the squared errors of their probabilities (Brier's score), or of the absolute
/// errors of their numbers.
double mean_loss(const Predictions& predicted, const std::vector<double>& actual);

}  // namespace flexor::learn
