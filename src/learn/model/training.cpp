#include "learn/model/training.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <mutex>
#include <numeric>

#include "core/parallel.hpp"
#include "core/text.hpp"

namespace flexor::learn {
namespace {

constexpr std::size_t small_tree_leaves = 8;
/// Beyond this `auto` does not wait for knn.
constexpr std::size_t rows_to_try_knn = 20'000;

/// A model from each fold, and what it predicted for the rows that were held back.
struct Trial {
  std::vector<std::optional<Model>> models;
  Validation validation;
};

/// What all trials of a training share.
struct Bench {
  const Column& target;
  const std::vector<Fold>& folds;
  const Progress& progress;
};

Validation gather(const Bench& bench, const std::vector<std::optional<Model>>& models,
                  const std::vector<Predictions>& said) {
  struct Tested {
    std::size_t row, fold, at;
    double baseline;
  };
  std::vector<Tested> tested;
  for (std::size_t fold = 0; fold < models.size(); ++fold) {
    const std::optional<Model>& model = models[fold];
    for (std::size_t at = 0; model && at < said[fold].values.size(); ++at) {
      tested.push_back({bench.folds[fold].testing[at], fold, at, model->baseline});
    }
  }
  std::ranges::sort(tested, {}, &Tested::row);
  Validation validation;
  Outcomes& outcomes = validation.outcomes;
  Matrix& chances = outcomes.predicted.probabilities = {tested.size(), bench.target.texts.size(), {}};
  for (const auto& [row, fold, at, baseline] : tested) {
    validation.rows.push_back(row);
    validation.folds.push_back(fold);
    outcomes.actual.push_back(bench.target.values[row]);
    outcomes.baseline.push_back(baseline);
    outcomes.predicted.values.push_back(said[fold].values[at]);
    std::ranges::copy(said[fold].probabilities[at], std::back_inserter(chances.values));
  }
  validation.scores = score(outcomes, bench.target.texts);
  return validation;
}

/// Once time is up, only the first fold is still begun.
Trial validate(const Bench& bench, const Frame& features, const FitOptions& options) {
  const std::size_t count = bench.folds.size();
  const std::string stage = "Validating " + name_of(options.kind);
  Trial trial{std::vector<std::optional<Model>>(count)};
  std::vector<Predictions> said(count);
  std::vector<double> done(count);
  std::mutex showing;
  parallel_for(count, [&](std::size_t at) {
    if (at > 0 && bench.progress.must_stop()) return;
    const Progress own{bench.progress.seconds_left, [&](std::string_view, double part) {
                         const std::scoped_lock lock(showing);
                         done[at] = part;
                         bench.progress.show(stage, std::accumulate(done.begin(), done.end(), 0.0) /
                                                        static_cast<double>(count));
                       }};
    own.show(stage, 0);
    const Model& model =
        trial.models[at].emplace(fit(features, bench.target, bench.folds[at].training, options, own));
    said[at] = predict(model, encode(model.features, features, bench.folds[at].testing));
    own.show(stage, 1);
  });
  trial.validation = gather(bench, trial.models, said);
  trial.validation.kind = options.kind;
  return trial;
}

/// Accuracy first; of equals, the one with the better probabilities.
bool beats(const Validation& one, const Validation& other) {
  const auto merit = [](const Validation& each) {
    return std::pair(each.scores.accuracy, -mean_loss(each.outcomes.predicted, each.outcomes.actual));
  };
  return merit(one) > merit(other);
}

/// Adds the rise in a fold's summed loss, as each feature takes another row's value. Gives its number of
/// rows.
std::size_t add_rises(const Bench& bench, const Frame& features, const Model& model, const Rows& testing,
                      Random& random, std::vector<Importance>& importances) {
  // A few rows are used several times over, and many are sampled.
  const std::size_t wanted =
      std::clamp<std::size_t>(100'000 / features.columns.size(), 500, 5000) / bench.folds.size();
  Rows rows(wanted), order = testing;
  random.shuffle(order);
  for (std::size_t at = 0; at < wanted; ++at) rows[at] = order[at % order.size()];
  const Matrix inputs = encode(model.features, features, rows);
  const std::vector<double> actual = rows_of(bench.target, rows).values;
  const double before = mean_loss(predict(model, inputs), actual);
  Rows donors = all_rows(wanted);
  random.shuffle(donors);
  for (std::size_t at = 0, input = 0; at < model.features.size(); input += model.features[at++].inputs()) {
    Matrix shuffled = inputs;
    for (std::size_t row = 0; row < wanted; ++row) {
      std::ranges::copy(inputs[donors[row]].subspan(input, model.features[at].inputs()),
                        shuffled[row].subspan(input).begin());
    }
    importances[at].rise +=
        static_cast<double>(testing.size()) * (mean_loss(predict(model, shuffled), actual) - before);
  }
  return testing.size();
}

std::vector<Importance> importances_of(const Bench& bench, const Frame& features, const Trial& trial,
                                       std::uint64_t seed) {
  Random random(seed);
  std::vector<Importance> importances;
  for (const Column& column : features.columns) importances.push_back({column.name});
  std::size_t rows = 0;
  for (std::size_t at = 0; at < bench.folds.size() && (at == 0 || !bench.progress.must_stop()); ++at) {
    bench.progress.show("Weighing the features",
                        static_cast<double>(at) / static_cast<double>(bench.folds.size()));
    if (const auto& model = trial.models[at])
      rows += add_rises(bench, features, *model, bench.folds[at].testing, random, importances);
  }
  for (Importance& importance : importances) importance.rise /= static_cast<double>(rows);
  std::ranges::stable_sort(importances, std::greater(), &Importance::rise);
  return importances;
}

Frame without(Frame frame, const std::vector<std::string>& names) {
  std::erase_if(frame.columns,
                [&](const Column& column) { return std::ranges::count(names, column.name) > 0; });
  return frame;
}

/// As the table spells them, and each once.
std::vector<std::string> checked_names(const Frame& features, const std::vector<std::string>& names) {
  std::vector<std::string> found, known;
  for (const Column& column : features.columns) known.push_back(column.name);
  for (const std::string& name : names) {
    const auto at = find_header(known, name);
    if (!at) {
      throw InputError({"--without"}, fmt::format("{} is not one of the features", in_quotes(name)),
                       fmt::format("They are {}", listed(known)));
    }
    if (std::ranges::count(found, known[*at]) == 0) found.push_back(known[*at]);
  }
  if (found.size() == known.size())
    throw InputError({"--without"}, "no column is left to learn from", "Keep at least one");
  return found;
}

std::vector<ModelKind> kinds_to_try(const TrainOptions& options, std::size_t rows) {
  if (options.kind) return {*options.kind};
  std::vector kinds{ModelKind::tree, ModelKind::boost, ModelKind::mlp, ModelKind::forest};
  if (rows <= rows_to_try_knn) kinds.push_back(ModelKind::knn);
  return kinds;
}

/// Adds the scores of each kind that it tries to `trials`.
Trial best_trial(const Bench& bench, const Frame& features, const TrainOptions& options,
                 std::vector<std::pair<ModelKind, Scores>>& trials) {
  Trial best;
  for (const ModelKind kind : kinds_to_try(options, features.rows())) {
    Trial trial = validate(bench, features, {kind, options.seed});
    // One that was cut short is kept only for want of another.
    if (!best.models.empty() && bench.progress.must_stop()) break;
    trials.emplace_back(kind, trial.validation.scores);
    if (best.models.empty() || beats(trial.validation, best.validation)) best = std::move(trial);
    if (bench.progress.must_stop()) break;
  }
  return best;
}

/// Each set of columns gets its own best kind, or the cost would look too low. Nothing if time runs out.
std::vector<Omission> omissions_of(const Bench& bench, const Frame& all,
                                   const std::vector<std::string>& names, const TrainOptions& options,
                                   const Scores& without_all) {
  std::vector<Omission> omissions(1);
  for (std::size_t at = 0; names.size() > 1 && at < names.size(); ++at) omissions.push_back({{names[at]}});
  for (Omission& omission : omissions) {
    if (bench.progress.must_stop()) break;
    std::vector<std::pair<ModelKind, Scores>> unreported;
    omission.scores =
        best_trial(bench, without(all, omission.columns), options, unreported).validation.scores;
  }
  omissions.push_back({names, without_all});
  return bench.progress.must_stop() ? std::vector<Omission>() : omissions;
}

}  // namespace

Training train(const Dataset& data, const TrainOptions& options, const Progress& progress) {
  const std::vector<std::string> private_names = checked_names(data.features, options.without);
  const Frame features = without(data.features, private_names);
  const std::vector<Fold> folds = folds_of(data, options.seed);
  const Bench bench{data.target, folds, progress};
  Training result{.model_rows = data.target.values.size()};

  Trial best = best_trial(bench, features, options, result.trials);
  const FitOptions chosen{best.validation.kind, options.seed};
  if (!progress.must_stop()) result.model = fit(features, data.target, chosen, progress);
  const bool from_a_fold = progress.must_stop();
  for (std::size_t at = 0; at < folds.size(); ++at) {
    const std::optional<Model>& model = best.models[at];
    if (!model || (result.fold_count++ > 0) || !from_a_fold) continue;
    result.model = *model;
    result.model_rows = folds[at].training.size();
  }
  result.importances = importances_of(bench, features, best, options.seed);
  if (!private_names.empty())
    result.omissions = omissions_of(bench, data.features, private_names, options, best.validation.scores);

  const FitOptions small{.most_leaves = small_tree_leaves};
  result.small_tree_scores = validate(bench, features, small).validation.scores;
  result.small_tree = fit(features, data.target, small);
  result.validation = std::move(best.validation);
  result.stopped_early = progress.must_stop();
  return result;
}

}  // namespace flexor::learn
