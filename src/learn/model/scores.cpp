#include "learn/model/scores.hpp"

#include <algorithm>
#include <cmath>

#include "io/number_text.hpp"

namespace flexor::learn {
namespace {

constexpr std::size_t bins = 10;

double share(double part, double whole) { return whole > 0 ? part / whole : 0; }

Errors errors_of(const Outcomes& outcomes, const auto& number_of) {
  Errors errors;
  std::vector<double> truths;
  const auto rows = static_cast<double>(outcomes.actual.size());
  double square = 0;
  for (std::size_t row = 0; row < outcomes.actual.size(); ++row) {
    const double truth = truths.emplace_back(number_of(outcomes.actual[row]));
    const double error = number_of(outcomes.predicted.values[row]) - truth;
    errors.mean_absolute += std::abs(error) / rows;
    errors.baseline_mean_absolute += std::abs(number_of(outcomes.baseline[row]) - truth) / rows;
    square += error * error / rows;
  }
  errors.root_mean_square = std::sqrt(square);
  const double variance = std::pow(spread_of(std::move(truths)).deviation, 2);
  if (variance > 0) errors.explained = 1 - square / variance;
  return errors;
}

std::vector<CalibrationBin> calibration_of(const Outcomes& outcomes) {
  const Predictions& said = outcomes.predicted;
  std::vector<CalibrationBin> result(bins);
  const auto add = [&](std::size_t bin, double predicted, double observed) {
    ++result[bin].rows;
    result[bin].predicted += predicted;
    result[bin].observed += observed;
  };
  std::vector<double> sorted = said.values;
  std::ranges::sort(sorted);
  for (std::size_t row = 0; row < said.values.size(); ++row) {
    if (said.probabilities.columns == 0) {
      const std::size_t rank = std::ranges::lower_bound(sorted, said.values[row]) - sorted.begin();
      add(rank * bins / sorted.size(), said.values[row], outcomes.actual[row]);
      continue;
    }
    const double judged = said.probabilities.columns == 2 ? 1 : said.values[row];
    const double chance = said.probabilities[row][static_cast<std::size_t>(judged)];
    add(std::min(bins - 1, static_cast<std::size_t>(chance * bins)), chance,
        outcomes.actual[row] == judged ? 1 : 0);
  }
  for (CalibrationBin& bin : result) {
    bin.predicted = share(bin.predicted, static_cast<double>(bin.rows));
    bin.observed = share(bin.observed, static_cast<double>(bin.rows));
  }
  return result;
}

void add_class_scores(Scores& scores) {
  const Matrix& counts = scores.confusion;
  double present = 0;
  for (std::size_t own = 0; own < counts.rows; ++own) {
    double actual = 0, predicted = 0;
    for (std::size_t other = 0; other < counts.rows; ++other) {
      actual += counts[own][other];
      predicted += counts[other][own];
    }
    const double right = counts[own][own];
    scores.classes.push_back({static_cast<std::size_t>(actual), share(right, predicted), share(right, actual),
                              share(2 * right, actual + predicted)});
    present += actual + predicted > 0 ? 1 : 0;
    scores.accuracy += right;
  }
  scores.accuracy /= static_cast<double>(scores.rows);
  scores.mean.rows = scores.rows;
  for (const ClassScores& each : scores.classes) {
    for (const auto part : {&ClassScores::precision, &ClassScores::recall, &ClassScores::f1})
      scores.mean.*part += each.*part / present;
  }
}

}  // namespace

Scores score(const Outcomes& outcomes, const std::vector<std::string>& classes) {
  Scores scores{.rows = outcomes.actual.size(), .calibration = calibration_of(outcomes)};
  std::vector<double> numbers;
  for (const std::string& name : classes) {
    if (const auto number = io::parse_number(name, '.')) numbers.push_back(*number);
  }
  if (numbers.size() == classes.size()) {
    scores.errors = errors_of(outcomes, [&](double value) {
      return classes.empty() ? value : numbers[static_cast<std::size_t>(value)];
    });
  }
  if (classes.empty()) return scores;

  const auto rows = static_cast<double>(scores.rows);
  scores.confusion = Matrix::zeros(classes.size(), classes.size());
  for (std::size_t row = 0; row < scores.rows; ++row) {
    ++scores.confusion[static_cast<std::size_t>(outcomes.actual[row])]
                      [static_cast<std::size_t>(outcomes.predicted.values[row])];
    scores.baseline_accuracy += outcomes.baseline[row] == outcomes.actual[row] ? 1 : 0;
  }
  scores.baseline_accuracy /= rows;
  add_class_scores(scores);
  for (const CalibrationBin& bin : scores.calibration) {
    scores.calibration_error += static_cast<double>(bin.rows) / rows * std::abs(bin.predicted - bin.observed);
  }
  return scores;
}

double mean_loss(const Predictions& predicted, const std::vector<double>& actual) {
  double total = 0;
  for (std::size_t row = 0; row < actual.size(); ++row) {
    if (predicted.probabilities.columns == 0) total += std::abs(predicted.values[row] - actual[row]);
    for (std::size_t at = 0; at < predicted.probabilities.columns; ++at) {
      total +=
          std::pow(predicted.probabilities[row][at] - (actual[row] == static_cast<double>(at) ? 1 : 0), 2);
    }
  }
  return total / static_cast<double>(actual.size());
}

}  // namespace flexor::learn
