#include "learn/model/features.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/number_text.hpp"

namespace flexor::learn {
namespace {

constexpr std::size_t most_inputs = 5000;
constexpr std::size_t most_cells = 300'000'000;

Feature feature_of(const Column& column, std::span<const std::size_t> rows) {
  Feature feature{column.name, column.kind != Column::Kind::number};
  std::vector<double> values;
  for (const std::size_t row : rows) {
    if (!std::isnan(column.values[row])) values.push_back(column.values[row]);
  }
  feature.has_missing = values.size() < rows.size();
  if (!feature.is_category) {
    feature.spread = spread_of(std::move(values));
    return feature;
  }
  std::vector<std::size_t> counts(column.texts.size());
  for (const double value : values) ++counts[static_cast<std::size_t>(value)];
  Rows kept = all_rows(counts.size());
  std::erase_if(kept, [&](std::size_t at) { return counts[at] == 0; });
  std::ranges::stable_sort(kept, std::greater(), [&](std::size_t at) { return counts[at]; });
  kept.resize(std::min(kept.size(), Feature::most_categories));
  std::ranges::sort(kept);
  for (const std::size_t at : kept) feature.categories.push_back(column.texts[at]);
  return feature;
}

/// The column of each feature. One of numbers may stand for categories, and is then kept in `converted`.
std::vector<const Column*> columns_for(const Features& features, const Frame& frame,
                                       std::map<std::size_t, Column>& converted) {
  Diagnostics faults;
  std::vector<const Column*> columns;
  for (const Feature& feature : features) {
    const Column* column = frame.find(feature.name);
    const Place place{frame.file, 0, feature.name};
    if (column == nullptr) {
      faults.error(place, "the model needs this column, and the table lacks it",
                   "Add it, or train a model without it");
    } else if (feature.is_category && column->kind == Column::Kind::number) {
      column = &(converted[columns.size()] = as_categories(*column));
    } else if (!feature.is_category && !column->texts.empty()) {
      faults.error(place, "the model needs numbers here, and the table has text", "Write numbers alone");
    }
    columns.push_back(column);
  }
  faults.stop_on_errors();
  return columns;
}

}  // namespace

Features features_of(const Frame& frame, std::span<const std::size_t> rows) {
  Features features;
  for (const Column& column : frame.columns) features.push_back(feature_of(column, rows));
  const std::size_t inputs = input_count(features);
  if (inputs > most_inputs || inputs * rows.size() > most_cells) {
    throw InputError({frame.file},
                     fmt::format("{} of {} are more than the limits of {} inputs and {} in all",
                                 counted(rows.size(), "row"), counted(inputs, "input"),
                                 readable_count(most_inputs), readable_count(most_cells)),
                     "Each category is an input: give columns with many to --ignore, or take fewer rows");
  }
  return features;
}

std::size_t input_count(const Features& features) {
  std::size_t count = 0;
  for (const Feature& feature : features) count += feature.inputs();
  return count;
}

std::string InputSource::name() const {
  if (says_missing()) return feature->name + " is missing";
  return feature->is_category ? feature->name + " is " + feature->categories[part] : feature->name;
}

InputSource source_of(const Features& features, std::size_t input) {
  const Feature* feature = features.data();
  for (; input >= feature->inputs(); ++feature) input -= feature->inputs();
  return {feature, input};
}

std::vector<std::size_t> match_categories(const Column& column, std::span<const std::string> known) {
  std::map<std::string, std::size_t> exact, alike;
  for (std::size_t at = 0; at < known.size(); ++at) {
    exact.emplace(known[at], at);
    alike.emplace(category_key(known[at]), at);
  }
  std::vector<std::size_t> matches;
  for (const std::string& text : column.texts) {
    const auto same = exact.find(text), like = alike.find(category_key(text));
    matches.push_back(same != exact.end() ? same->second : like != alike.end() ? like->second : known.size());
  }
  return matches;
}

Matrix encode(const Features& features, const Frame& frame, std::span<const std::size_t> rows) {
  std::map<std::size_t, Column> converted;
  const std::vector<const Column*> columns = columns_for(features, frame, converted);
  std::vector<std::vector<std::size_t>> matches;
  for (std::size_t at = 0; at < features.size(); ++at)
    matches.push_back(match_categories(*columns[at], features[at].categories));
  Matrix inputs = Matrix::zeros(rows.size(), input_count(features));
  parallel_pieces(rows.size(), 1024, [&](std::size_t first, std::size_t last) {
    for (std::size_t at = 0, input = 0; at < features.size(); input += features[at++].inputs()) {
      const Feature& feature = features[at];
      for (std::size_t row = first; row < last; ++row) {
        const double value = columns[at]->values[rows[row]];
        // Trees that never met a gap would take it for an extreme, and be sure of their answer.
        if (!feature.is_category)
          inputs[row][input] = std::isnan(value) && !feature.has_missing ? feature.spread.mean : value;
        if (std::isnan(value)) {
          if (feature.has_missing) inputs[row][input + feature.values()] = 1;
        } else if (feature.is_category) {
          const std::size_t match = matches[at][static_cast<std::size_t>(value)];
          if (match < feature.values()) inputs[row][input + match] = 1;
        }
      }
    }
  });
  return inputs;
}

Matrix standardised(const Features& features, Matrix inputs) {
  constexpr double farthest = 1e6;  // keeps single precision finite
  for (std::size_t row = 0; row < inputs.rows; ++row) {
    for (std::size_t at = 0, input = 0; at < features.size(); input += features[at++].inputs()) {
      if (features[at].is_category) continue;
      double& value = inputs[row][input];
      value = std::isnan(value) ? 0 : std::clamp(features[at].spread.standard(value), -farthest, farthest);
    }
  }
  return inputs;
}

double threshold_between(double low, double high) {
  const double middle = std::midpoint(low, high);
  for (int digits = 1; digits < 17; ++digits) {
    const double rounded = io::parse_number(fmt::format("{:.{}g}", middle, digits), '.').value_or(middle);
    if (rounded > low && std::abs(rounded - middle) <= (high - low) / 4) return rounded;
  }
  return high;
}

void softmax(std::span<double> scores) {
  const double most = scores[index_of_most(scores)];
  double total = 0;
  for (double& score : scores) total += score = std::exp(score - most);
  for (double& score : scores) score /= total;
}

}  // namespace flexor::learn
