#pragma once

// What the reports of training and of predicting share.

#include <string>

#include "io/csv_text.hpp"
#include "learn/model/scores.hpp"
#include "learn/wording.hpp"

namespace flexor::learn {

/// Accuracy, or for numbers the mean absolute error: its name, its value and the baseline's.
struct Headline {
  std::string name;
  std::string value;
  std::string baseline;
  /// Signed so that more is better.
  double merit = 0;
  double baseline_merit = 0;
};
Headline headline_of(const Scores& scores);

void add_scores(const Scores& scores, page::Summary& summary);

/// Adds the figures, the line, the summary's fields, and sections for the errors and the calibration.
void add_scores(const Model& model, const Scores& scores, Report& report);

/// `prediction`, and for classes `probability` and one `probability_CLASS` for each. They end the row.
void add_prediction_header(const Model& model, io::CsvText& table);
void add_prediction(const Model& model, const Predictions& predictions, std::size_t row, io::CsvText& table);
/// A class by its name, or a number.
void add_answer(const Model& model, double value, io::CsvText& table);

}  // namespace flexor::learn
