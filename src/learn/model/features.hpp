#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "learn/table/frame.hpp"

namespace flexor::learn {

/// A column as a model knows it. A number is one input, and a category one for each of its values. Where the
/// training rows lack some values, one more input says so.
struct Feature {
  static constexpr std::size_t most_categories = 100;

  std::string name;
  bool is_category = false;
  /// The most common ones, in order. Any other sets no input.
  std::vector<std::string> categories;
  Spread spread;
  bool has_missing = false;

  std::size_t values() const { return is_category ? categories.size() : 1; }
  std::size_t inputs() const { return values() + (has_missing ? 1 : 0); }
};

using Features = std::vector<Feature>;

/// Learnt from these rows alone.
Features features_of(const Frame& frame, std::span<const std::size_t> rows);
std::size_t input_count(const Features& features);

/// The feature of an input, and which of its inputs that is.
struct InputSource {
  const Feature* feature = nullptr;
  std::size_t part = 0;

  bool says_missing() const { return part == feature->values(); }
  /// `area`, `heating is gas` or `area is missing`.
  std::string name() const;
};
InputSource source_of(const Features& features, std::size_t input);

/// For each text of a column, its index among `known`, or `known.size()`. See `category_key`.
std::vector<std::size_t> match_categories(const Column& column, std::span<const std::string> known);

/// The inputs for some rows. A missing number is NaN, or the mean if the training rows lacked none. Throws
/// InputError where the frame lacks a column.
Matrix encode(const Features& features, const Frame& frame, std::span<const std::size_t> rows);

/// With numbers in deviations from their mean, and missing ones at that mean.
Matrix standardised(const Features& features, Matrix inputs);

/// Inputs with their answers: an index below `classes`, or where that is 0 a number.
struct Examples {
  Matrix inputs;
  std::vector<double> targets;
  std::size_t classes = 0;

  std::size_t outputs() const { return classes > 0 ? classes : 1; }
  /// What an output should be: 1 for the row's class and 0 for the others, or its number.
  double wanted(std::size_t row, std::size_t output) const {
    return classes == 0 ? targets[row] : targets[row] == static_cast<double>(output) ? 1 : 0;
  }
};

/// A number with few digits, about midway, that `low` is below and `high` is not.
double threshold_between(double low, double high);

/// Turns scores into probabilities.
void softmax(std::span<double> scores);

}  // namespace flexor::learn
