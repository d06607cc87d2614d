#include "learn/model/model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/text.hpp"

namespace flexor::learn {
namespace {

double baseline_of(std::vector<double> targets, std::size_t classes) {
  if (classes == 0) {
    std::ranges::sort(targets);
    return std::midpoint(targets[(targets.size() - 1) / 2], targets[targets.size() / 2]);
  }
  std::vector<double> counts(classes);
  for (const double target : targets) ++counts[static_cast<std::size_t>(target)];
  return static_cast<double>(index_of_most(counts));
}

bool measures_distances(ModelKind kind) { return kind == ModelKind::knn || kind == ModelKind::mlp; }

/// A forest's classes are estimated apart, so they may not add up to 1.
void normalise(std::span<double> shares) {
  double total = 0;
  for (double& share : shares) total += share = std::max(share, 0.0);
  for (double& share : shares) share = total > 0 ? share / total : 1 / static_cast<double>(shares.size());
}

/// Tells of the first value of a column that the model has not met, and how many there are.
void warn_of_novelty(const Feature& feature, const Frame& frame, Diagnostics& diagnostics) {
  const Column& found = *frame.find(feature.name);
  const Column column =
      feature.is_category && found.kind == Column::Kind::number ? as_categories(found) : found;
  const std::vector<std::size_t> matches = match_categories(column, feature.categories);
  const auto warn = [&](const auto& is_new, std::string_view what, std::string remedy) {
    const std::size_t count = std::ranges::count_if(column.values, is_new);
    if (count == 0) return;
    const std::size_t row = std::ranges::find_if(column.values, is_new) - column.values.begin();
    const std::string text = column.text(row);
    diagnostics.warn(frame.place(row, column.name),
                     fmt::format("{} {} ({} in all)", text.empty() ? "the value" : in_quotes(text), what,
                                 counted(count, "such row")),
                     std::move(remedy));
  };
  if (!feature.has_missing) {
    warn([](double value) { return std::isnan(value); }, "is missing, which it never was in training",
         "Fill it in, or trust its prediction less");
  }
  if (feature.is_category) {
    warn(
        [&](double value) {
          return !std::isnan(value) && matches[static_cast<std::size_t>(value)] == feature.values();
        },
        "is none of the model's categories", fmt::format("It knows {}", listed(feature.categories)));
    return;
  }
  const Spread& seen = feature.spread;
  const double margin = (seen.high - seen.low) / 2;
  warn([&](double value) { return value < seen.low - margin || value > seen.high + margin; },
       fmt::format("is far outside the {:g} to {:g} of the training", seen.low, seen.high),
       "See that its unit is the same");
}

}  // namespace

Model fit(const Frame& features, const Column& target, const FitOptions& options, const Progress& progress) {
  return fit(features, target, all_rows(target.values.size()), options, progress);
}

Model fit(const Frame& features, const Column& target, Rows rows, const FitOptions& options,
          const Progress& progress) {
  std::erase_if(rows, [&](std::size_t row) { return std::isnan(target.values[row]); });
  if (rows.empty() || features.columns.empty()) {
    throw InputError({features.file}, "there is nothing to learn from",
                     "Give rows that have a target and a feature");
  }
  if (options.kind == ModelKind::knn && target.values.size() > Neighbours::most_rows) {
    throw InputError({features.file},
                     fmt::format("knn keeps every row, so it takes at most {}, and there are {}",
                                 readable_count(Neighbours::most_rows), readable_count(target.values.size())),
                     "Use --model boost or mlp");
  }
  Model model{.kind = options.kind,
              .target = target.name,
              .classes = target.texts,
              .features = features_of(features, rows)};
  Examples examples{encode(model.features, features, rows), rows_of(target, rows).values,
                    model.classes.size()};
  model.baseline = baseline_of(examples.targets, examples.classes);
  if (examples.classes == 0) {
    model.spread = spread_of(examples.targets);
    for (double& value : examples.targets) value = model.spread.standard(value);
  }
  if (measures_distances(model.kind))
    examples.inputs = standardised(model.features, std::move(examples.inputs));
  switch (model.kind) {
    case ModelKind::tree:
      model.learnt = grow_tree(examples, options.most_leaves, progress);
      break;
    case ModelKind::forest:
      model.learnt = grow_forest(examples, options.seed, progress);
      break;
    case ModelKind::boost:
      model.learnt = boost_trees(examples, options.seed, progress);
      break;
    case ModelKind::knn:
      model.learnt = keep_neighbours(std::move(examples));
      break;
    case ModelKind::mlp:
      model.learnt = train_network(examples, options.seed, progress);
      break;
  }
  return model;
}

Predictions predict(const Model& model, const Matrix& inputs) {
  const auto run = [&](const auto& learnt) {
    if (!measures_distances(model.kind)) return outputs_of(learnt, inputs);
    return outputs_of(learnt, standardised(model.features, inputs));
  };
  Matrix outputs = std::visit(run, model.learnt);
  if (!std::ranges::all_of(outputs.values, [](double value) { return std::abs(value) < 1e30; })) {
    throw InputError({}, "the model gives numbers beyond all bounds", "Train it again");
  }
  if (model.classes.empty()) {
    for (double& value : outputs.values) value = model.spread.mean + model.spread.deviation * value;
    return {std::move(outputs.values), Matrix::zeros(inputs.rows, 0)};
  }
  std::vector<double> likeliest(inputs.rows);
  for (std::size_t row = 0; row < inputs.rows; ++row) {
    (model.kind == ModelKind::boost || model.kind == ModelKind::mlp ? softmax : normalise)(outputs[row]);
    likeliest[row] = static_cast<double>(index_of_most(outputs[row]));
  }
  return {std::move(likeliest), std::move(outputs)};
}

Predictions predict(const Model& model, const Frame& frame, Diagnostics& diagnostics) {
  const Matrix inputs = encode(model.features, frame, all_rows(frame.rows()));
  for (const Feature& feature : model.features) warn_of_novelty(feature, frame, diagnostics);
  return predict(model, inputs);
}

}  // namespace flexor::learn
