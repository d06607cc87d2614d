#include "learn/model/score_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace flexor::learn {
namespace {

constexpr std::size_t most_in_matrix = 20;

page::Section class_section(const Model& model, const Scores& scores) {
  page::Table each = table_of("Each class", "Class", {"Rows", "Precision", "Recall", "F1"});
  page::Table matrix = table_of("Confusion matrix: rows by their actual class, and what was predicted",
                                "Actual", model.classes);
  for (std::size_t at = 0; at < model.classes.size(); ++at) {
    const ClassScores& own = scores.classes[at];
    const std::string name = shortened(model.classes[at], 40);
    each.rows.push_back(
        {name, readable_count(own.rows), percent(own.precision), percent(own.recall), percent(own.f1)});
    matrix.rows.push_back({name});
    for (const double count : scores.confusion[at])
      matrix.rows.back().push_back(readable_count(static_cast<std::size_t>(count)));
  }
  page::Section section{"Where it errs",
                        {page::Paragraph{"Precision is how often a prediction of the class is right. Recall "
                                         "is how much of the class is found."},
                         std::move(each)}};
  if (model.classes.size() <= most_in_matrix) section.blocks.emplace_back(std::move(matrix));
  return section;
}

page::Section calibration_section(const Model& model, const Scores& scores) {
  const bool of_numbers = model.classes.empty();
  const double unit = of_numbers ? 1 : 100;
  page::Graph::Group found{"Found", 0, {}, {{}}};
  double low = of_numbers ? HUGE_VAL : 0, high = of_numbers ? -HUGE_VAL : 100;
  for (const CalibrationBin& bin : scores.calibration) {
    if (bin.rows == 0) continue;
    const double said = unit * bin.predicted, seen = unit * bin.observed;
    found.points.push_back({said, seen,
                            fmt::format("{}: {} predicted, {} found", counted(bin.rows, "row"),
                                        readable(said), readable(seen))});
    found.paths[0].insert(found.paths[0].end(), {said, seen});
    low = std::min(low, said);
    high = std::max(high, said);
  }
  page::Graph graph{
      of_numbers ? "The mean of each tenth of the rows, by their prediction"
      : model.classes.size() == 2
          ? fmt::format("The probability of {}, and how often it came", in_quotes(model.classes[1]))
          : "The probability of the predicted class, and how often it came",
      of_numbers ? "predicted" : "predicted, %",
      of_numbers ? "actual" : "actual, %",
      {std::move(found), {"Perfect", page::faint, {}, {{low, low, high, high}}, true}}};
  page::Section section{"Calibration", {std::move(graph)}};
  if (!of_numbers) {
    section.blocks.emplace_back(page::Paragraph{fmt::format(
        "Over all rows, the probabilities are {:.1f} points off. A point of few rows says little.",
        100 * scores.calibration_error)});
  }
  return section;
}

}  // namespace

Headline headline_of(const Scores& scores) {
  if (!scores.classes.empty()) {
    return {"Accuracy", percent(scores.accuracy), percent(scores.baseline_accuracy), scores.accuracy,
            scores.baseline_accuracy};
  }
  const Errors errors = scores.errors.value_or(Errors());
  return {"Mean absolute error", readable(errors.mean_absolute), readable(errors.baseline_mean_absolute),
          -errors.mean_absolute, -errors.baseline_mean_absolute};
}

void add_scores(const Scores& scores, page::Summary& summary) {
  if (!scores.classes.empty()) {
    summary.add("accuracy", scores.accuracy).add("baseline_accuracy", scores.baseline_accuracy);
    summary.add("precision", scores.mean.precision)
        .add("recall", scores.mean.recall)
        .add("f1", scores.mean.f1);
    summary.add("calibration_error", scores.calibration_error);
  }
  if (!scores.errors) return;
  summary.add("mean_absolute_error", scores.errors->mean_absolute)
      .add("baseline_mean_absolute_error", scores.errors->baseline_mean_absolute);
  summary.add("root_mean_square_error", scores.errors->root_mean_square);
  if (scores.errors->explained) summary.add("r2", *scores.errors->explained);
}

void add_scores(const Model& model, const Scores& scores, Report& report) {
  add_scores(scores, report.summary.add("tested_rows", scores.rows));
  const Headline headline = headline_of(scores);
  const std::string guess =
      model.classes.empty() ? "always the training's median" : "always the training's most common class";
  report.lines.push_back(fmt::format("{} on {}: {}, against {} for {}.", headline.name,
                                     counted(scores.rows, "row"), headline.value, headline.baseline, guess));
  std::vector<page::Figure>& figures = report.page.figures;
  figures.push_back({headline.name, headline.value, "on " + counted(scores.rows, "row"),
                     headline.merit > headline.baseline_merit ? page::Tone::good : page::Tone::bad});
  figures.push_back({"Baseline", headline.baseline, guess});
  const Errors errors = scores.errors.value_or(Errors());
  if (model.classes.empty()) {
    figures.push_back({"Root mean square error", readable(errors.root_mean_square)});
    if (errors.explained) figures.push_back({"Variance explained", percent(*errors.explained)});
  } else {
    figures.push_back({"Precision", percent(scores.mean.precision), "mean of the classes"});
    figures.push_back({"Recall", percent(scores.mean.recall), "mean of the classes"});
    figures.push_back({"F1", percent(scores.mean.f1), "mean of the classes"});
    if (scores.errors)
      figures.push_back({"Mean absolute error", readable(errors.mean_absolute),
                         "baseline " + readable(errors.baseline_mean_absolute)});
    report.page.sections.push_back(class_section(model, scores));
  }
  report.page.sections.push_back(calibration_section(model, scores));
}

void add_prediction_header(const Model& model, io::CsvText& table) {
  table.word("prediction");
  if (!model.classes.empty()) table.word("probability");
  for (const std::string& name : model.classes) table.text("probability_" + name);
  table.end_row();
}

void add_prediction(const Model& model, const Predictions& predictions, std::size_t row, io::CsvText& table) {
  add_answer(model, predictions.values[row], table);
  if (!model.classes.empty()) table.number(std::ranges::max(predictions.probabilities[row]));
  for (const double chance : predictions.probabilities[row]) table.number(chance);
  table.end_row();
}

void add_answer(const Model& model, double value, io::CsvText& table) {
  if (model.classes.empty()) {
    table.number(value);
  } else {
    table.text(model.classes[static_cast<std::size_t>(value)]);
  }
}

}  // namespace flexor::learn
