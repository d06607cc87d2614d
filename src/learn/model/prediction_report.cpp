#include "learn/model/prediction_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "learn/model/score_report.hpp"

namespace flexor::learn {
namespace {

/// Of the rows whose target is known, and is a class that the model has.
Outcomes outcomes_of(const Model& model, const Frame& frame, const Predictions& predictions,
                     Diagnostics& diagnostics) {
  const Column* const target = frame.find(model.target);
  if (target == nullptr) return {};
  const std::vector<std::size_t> matches = match_categories(*target, model.classes);
  Outcomes outcomes;
  Rows rows, strangers;
  for (std::size_t row = 0; row < frame.rows(); ++row) {
    double value = target->values[row];
    if (std::isnan(value)) continue;
    if (!model.classes.empty()) value = static_cast<double>(matches[static_cast<std::size_t>(value)]);
    if (!model.classes.empty() && value == static_cast<double>(model.classes.size())) {
      strangers.push_back(row);
      continue;
    }
    rows.push_back(row);
    outcomes.actual.push_back(value);
    outcomes.predicted.values.push_back(predictions.values[row]);
  }
  if (!strangers.empty()) {
    diagnostics.warn(
        frame.place(strangers.front(), target->name),
        fmt::format("{} is none of the model's classes; the scores leave out {}",
                    in_quotes(target->text(strangers.front())), counted(strangers.size(), "such row")));
  }
  outcomes.baseline.assign(rows.size(), model.baseline);
  outcomes.predicted.probabilities = rows_of(predictions.probabilities, rows);
  return outcomes;
}

/// Rows for each class, or for each of some equal spans of the number.
page::Chart count_chart(const Model& model, const Predictions& predictions) {
  const Spread spread = spread_of(predictions.values);
  page::Chart chart{
      "Rows by their prediction", "rows", {}, {{"Rows", page::Trace::Style::bars}}, !model.classes.empty()};
  const std::size_t bars = !model.classes.empty() ? model.classes.size() : spread.deviation > 0 ? 20 : 1;
  const double width = (spread.high - spread.low) / static_cast<double>(bars);
  for (std::size_t at = 0; at < bars; ++at) {
    chart.labels.push_back(model.classes.empty()
                               ? readable(spread.low + (static_cast<double>(at) + 0.5) * width)
                               : shortened(model.classes[at], 60));
  }
  chart.traces[0].values.resize(bars);
  for (const double value : predictions.values) {
    const double place = !model.classes.empty() ? value : width > 0 ? (value - spread.low) / width : 0;
    ++chart.traces[0].values[std::min(bars - 1, static_cast<std::size_t>(place))];
  }
  return chart;
}

}  // namespace

void write_predictions(const Model& model, const Column& ids, const Predictions& predictions,
                       io::OutputFolder& folder) {
  io::CsvText header;
  add_prediction_header(model, header.word("id"));
  folder.write_table("predictions.csv", header, ids.values.size(), [&](std::size_t row, io::CsvText& table) {
    add_prediction(model, predictions, row, table.text(ids.text(row)));
  });
}

Report report_of(const Model& model, const Frame& frame, const Predictions& predictions,
                 Diagnostics& diagnostics) {
  const std::string rows = counted(frame.rows(), "row");
  Report report{
      {"Predictions of " + shortened(model.target, 80),
       fmt::format("By {}, from {}", name_of(model.kind), counted(model.features.size(), "feature"))}};
  report.lines.push_back(fmt::format("Predicted {} for {}.", in_quotes(model.target), rows));
  report.summary.add("format", std::size_t{1})
      .add("model", name_of(model.kind))
      .add("target", model.target)
      .add("rows", frame.rows());
  report.page.figures.push_back({"Rows", readable_count(frame.rows())});
  report.page.sections.push_back({"Predictions", {count_chart(model, predictions)}});
  const Outcomes outcomes = outcomes_of(model, frame, predictions, diagnostics);
  if (outcomes.actual.empty()) return report;
  add_scores(model, score(outcomes, model.classes), report);
  report.page.sections.front().blocks.emplace_back(page::Paragraph{
      report.lines.emplace_back("These scores flatter the model if it has learnt from these rows.")});
  return report;
}

}  // namespace flexor::learn
