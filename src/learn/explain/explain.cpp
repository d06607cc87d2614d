#include "learn/explain/explain.hpp"

#include <algorithm>

#include "learn/model/features.hpp"

namespace flexor::learn {
namespace {

/// Standardised, and without the first value of a category that has only two, which mirrors the second.
Matrix inputs_to_group(const Frame& frame, const Rows& rows, std::vector<std::string>& names) {
  const Features features = features_of(frame, rows);
  const Matrix all = standardised(features, encode(features, frame, rows));
  Rows kept;
  for (std::size_t input = 0; input < all.columns; ++input) {
    const InputSource source = source_of(features, input);
    if (source.feature->is_category && source.feature->inputs() == 2 && source.part == 0) continue;
    kept.push_back(input);
    names.push_back(source.name());
  }
  Matrix inputs{all.rows, kept.size(), {}};
  for (std::size_t row = 0; row < all.rows; ++row) {
    for (const std::size_t input : kept) inputs.values.push_back(all[row][input]);
  }
  standardise(inputs);
  return inputs;
}

/// 1 above the median, or at it where nothing is above.
std::vector<double> upper_half(std::vector<double> values) {
  std::vector<double> sorted = values;
  std::ranges::sort(sorted);
  const double median = sorted[(sorted.size() - 1) / 2];
  for (double& value : values) value = value > median || value == sorted.back() ? 1 : 0;
  return values;
}

}  // namespace

Explanation explain(const Dataset& data, std::uint64_t seed, const Progress& progress) {
  Random random(seed);
  const Rows sample = sample_rows(data.features.rows(), Explanation::most_grouped_rows, random);
  Explanation result;
  const Matrix inputs = inputs_to_group(data.features, sample, result.inputs);
  const bool of_numbers = data.target.kind == Column::Kind::number;
  const std::vector<std::string> outcomes =
      of_numbers ? std::vector<std::string>{"low", "high"} : data.target.texts;
  for (std::size_t at = 0; at < outcomes.size() && (at == 0 || !progress.must_stop()); ++at) {
    progress.show("Looking for rules", static_cast<double>(at) / static_cast<double>(outcomes.size()));
    const double sign = of_numbers && at == 0 ? -1 : 1;
    Column outcome = number_column("", data.target.values);
    for (double& value : outcome.values)
      value = of_numbers ? sign * value : value == static_cast<double>(at) ? 1 : 0;
    Finding finding{outcomes[at], sign * spread_of(outcome.values).mean,
                    find_subgroups(data.features, outcome.values, progress)};
    for (Subgroup& subgroup : finding.subgroups) subgroup.mean *= sign;
    finding.is_grouped = outcomes.size() > 2 || at == 1;
    const std::vector<double> sampled = rows_of(outcome, sample).values;
    if (finding.is_grouped)
      finding.groups = group_features(inputs, of_numbers ? upper_half(sampled) : sampled, progress);
    result.findings.push_back(std::move(finding));
  }
  result.stopped_early = progress.must_stop();
  return result;
}

}  // namespace flexor::learn
