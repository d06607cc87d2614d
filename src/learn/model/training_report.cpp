#include "learn/model/training_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "learn/model/model_file.hpp"
#include "learn/model/score_report.hpp"

namespace flexor::learn {
namespace {

constexpr std::size_t most_features_drawn = 25;

/// How a branch of a split is reached.
std::string condition_text(const Model& model, const Tree::Node& node, bool low) {
  const InputSource source = source_of(model.features, node.input);
  const Feature& feature = *source.feature;
  const std::string name = shortened(feature.name, 60);
  if (source.says_missing()) return fmt::format("{} is {}", name, low ? "known" : "missing");
  if (feature.is_category)
    return fmt::format("{} is {}{}", name, low ? "not " : "", shortened(feature.categories[source.part], 60));
  return fmt::format("{} {} {}{}", name, low ? "<" : "≥", node.threshold,
                     feature.has_missing && node.missing_is_low == low ? ", or missing" : "");
}

page::Outline outline_of(const Dataset& data, const Model& model) {
  const Tree& tree = std::get<Trees>(model.learnt).trees.front();
  const Matrix inputs = encode(model.features, data.features, all_rows(data.features.rows()));
  Rows counts(tree.nodes.size());
  for (std::size_t row = 0; row < inputs.rows; ++row) ++counts[tree.leaf_of(inputs[row])];
  for (std::size_t at = counts.size(); at-- > 0;) {
    if (const std::size_t low = tree.nodes[at].low) counts[at] = counts[low] + counts[low + 1];
  }
  page::Outline outline;
  const std::function<void(std::size_t, int, std::string)> add = [&](std::size_t at, int depth,
                                                                     std::string text) {
    const Tree::Node& node = tree.nodes[at];
    outline.items.push_back({depth, std::move(text), counted(counts[at], "row")});
    if (node.low != 0) {
      add(node.low, depth + 1, condition_text(model, node, true));
      return add(node.low + 1, depth + 1, condition_text(model, node, false));
    }
    const std::size_t most = index_of_most(tree.values[at]);
    const double value = tree.values[at][most];
    outline.items.back().result =
        model.classes.empty() ? readable(model.spread.mean + model.spread.deviation * value)
                              : fmt::format("{} ({})", shortened(model.classes[most], 60), percent(value));
  };
  add(0, 0, "All");
  return outline;
}

page::Section tree_section(const Dataset& data, const Training& training) {
  const Headline headline = headline_of(training.small_tree_scores);
  return {"A small tree",
          {page::Paragraph{fmt::format(
               "Follow the conditions that hold, down to an answer. {} of such a tree on unseen rows: {}.",
               headline.name, headline.value)},
           outline_of(data, training.small_tree)}};
}

page::Section importance_section(const Training& training) {
  page::Chart chart{
      .title = "How much worse unseen rows are predicted when a column is shuffled",
      .unit = training.model.classes.empty() ? "rise in mean absolute error" : "rise in Brier score",
      .traces = {{"Importance", page::Trace::Style::bars}},
      .sideways = true};
  for (const Importance& each :
       std::span(training.importances).first(std::min(most_features_drawn, training.importances.size()))) {
    chart.labels.push_back(shortened(each.feature, 60));
    chart.traces[0].values.push_back(each.rise);
  }
  return {"Feature importance",
          {std::move(chart), page::Paragraph{"Columns that say the same cover for each other, and so look "
                                             "less important. --without measures a column's true worth."}}};
}

void add_omissions(const Training& training, Report& report) {
  const Headline all = headline_of(training.omissions.front().scores);
  page::Table table = table_of("The same training on the same folds", "Columns", {all.name, "Cost"});
  std::vector<page::Summary> entries;
  std::string cost;
  for (const Omission& omission : training.omissions) {
    const Headline own = headline_of(omission.scores);
    cost = training.model.classes.empty() ? readable(all.merit - own.merit)
                                          : fmt::format("{:.1f} points", 100 * (all.merit - own.merit));
    table.rows.push_back({omission.columns.empty() ? "All" : "Without " + listed(omission.columns), own.value,
                          omission.columns.empty() ? "" : cost});
    add_scores(omission.scores,
               entries.emplace_back().add("columns", omission.columns).add("cost", all.merit - own.merit));
  }
  report.summary.add("without", std::move(entries));
  report.lines.push_back(
      fmt::format("Doing without {} costs {}: with every column it would be {}.",
                  listed(training.omissions.back().columns),
                  headline_of(training.validation.scores).merit >= all.merit ? "nothing" : cost, all.value));
  report.page.sections.insert(
      report.page.sections.begin(),
      {"The cost of doing without",
       {std::move(table),
        page::Paragraph{"The saved model, and all else on this page, is that of the last row."}}});
}

std::string validation_text(const Dataset& data, const Training& training) {
  std::string text = fmt::format("Tested in {}", counted(training.fold_count, "fold"));
  if (data.groups)
    text += fmt::format(", on members ({}) that the model had not seen", in_quotes(data.groups->name));
  if (data.times)
    text += fmt::format(", on rows later ({}) than all that it had seen", in_quotes(data.times->name));
  return text + (data.groups || data.times
                     ? "."
                     : " of random rows. If rows share a member or follow in time, give --group or --time.");
}

void add_trials(const Dataset& data, const Training& training, Report& report) {
  page::Section section{"How it was tested", {page::Paragraph{validation_text(data, training)}}};
  report.lines.push_back(validation_text(data, training));
  if (!data.unused.empty())
    section.blocks.emplace_back(page::Paragraph{report.lines.emplace_back(unused_text(data.unused))});
  page::Table table =
      table_of("The models that were tried", "Model", {headline_of(training.validation.scores).name});
  std::vector<page::Summary> entries;
  for (const auto& [kind, scores] : training.trials) {
    table.rows.push_back(
        {name_of(kind) + (kind == training.model.kind ? ", kept" : ""), headline_of(scores).value});
    add_scores(scores, entries.emplace_back().add("model", name_of(kind)));
  }
  if (entries.size() > 1) {
    section.blocks.emplace_back(std::move(table));
    section.blocks.emplace_back(page::Paragraph{
        "The best of several on the same rows looks a little better than it will do on new ones."});
  }
  report.summary.add("models", std::move(entries));
  report.page.sections.push_back(std::move(section));
}

void warn_of_result(const Dataset& data, const Training& training, Diagnostics& diagnostics) {
  const Scores& scores = training.validation.scores;
  const Headline headline = headline_of(scores);
  const Place target{data.features.file, 0, data.target.name};
  if (headline.merit <= headline.baseline_merit) {
    diagnostics.warn(target, "the model does no better than the baseline",
                     "Do not rely on it; it needs other features or more rows");
  }
  std::vector<std::string> rare;
  for (std::size_t at = 0; at < scores.classes.size(); ++at) {
    if (scores.classes[at].rows < 5) rare.push_back(training.model.classes[at]);
  }
  if (!rare.empty())
    diagnostics.warn(
        target, fmt::format("fewer than 5 rows were tested of {}, so their scores say little", listed(rare)));
  for (const Column& column : data.features.columns) {
    if (column.texts.size() <= Feature::most_categories) continue;
    diagnostics.warn({target.file, 0, column.name},
                     fmt::format("only the {} most common of its {} categories are told apart",
                                 Feature::most_categories, readable_count(column.texts.size())));
  }
  if (training.stopped_early) {
    diagnostics.warn(
        {},
        fmt::format("training was stopped early; the model has learnt from {}, and the report may lack parts",
                    counted(training.model_rows, "row")));
  }
}

}  // namespace

void write_files(const Dataset& data, const Training& training, io::OutputFolder& folder) {
  const Model& model = training.model;
  const Validation& validation = training.validation;
  folder.write(model_file_name, to_json(model));
  io::CsvText header;
  add_prediction_header(model, header.word("id").word("fold").word("actual"));
  folder.write_table(
      "validation.csv", header, validation.rows.size(), [&](std::size_t at, io::CsvText& table) {
        table.text(data.ids.text(validation.rows[at])).word(std::to_string(validation.folds[at] + 1));
        add_answer(model, validation.outcomes.actual[at], table);
        add_prediction(model, validation.outcomes.predicted, at, table);
      });

  io::CsvText importance{"feature", "importance"}, calibration{"rows", "predicted", "actual"},
      confusion{"actual", "prediction", "rows"};
  for (const Importance& each : training.importances)
    importance.text(each.feature).number(each.rise).end_row();
  folder.write("importance.csv", importance.str());
  for (const CalibrationBin& bin : validation.scores.calibration) {
    if (bin.rows > 0)
      calibration.word(std::to_string(bin.rows)).number(bin.predicted).number(bin.observed).end_row();
  }
  folder.write("calibration.csv", calibration.str());
  if (model.classes.empty()) return folder.drop("confusion.csv");
  for (std::size_t actual = 0; actual < model.classes.size(); ++actual) {
    for (std::size_t said = 0; said < model.classes.size(); ++said) {
      confusion.text(model.classes[actual])
          .text(model.classes[said])
          .number(validation.scores.confusion[actual][said])
          .end_row();
    }
  }
  folder.write("confusion.csv", confusion.str());
}

Report report_of(const Dataset& data, const Training& training, Diagnostics& diagnostics) {
  warn_of_result(data, training, diagnostics);
  const Model& model = training.model;
  const std::string what =
      fmt::format("{} from {} and {}, as {}", name_of(model.kind), counted(training.model_rows, "row"),
                  counted(model.features.size(), "feature"),
                  model.classes.empty() ? "a number" : counted(model.classes.size(), "class", "classes"));
  Report report{{"A model of " + shortened(model.target, 80), "By " + what},
                {},
                {fmt::format("Learnt {} by {}.", in_quotes(model.target), what)}};
  std::vector<std::string> features;
  for (const Feature& feature : model.features) features.push_back(feature.name);
  page::Summary& summary = report.summary;
  summary.add("format", std::size_t{1}).add("model", name_of(model.kind)).add("target", model.target);
  summary.add("task", std::string(task_names[model.classes.empty() ? 1 : 0]))
      .add("classes", model.classes)
      .add("rows", training.model_rows);
  summary.add("validation", std::string(data.groups  ? (data.times ? "group and time" : "group")
                                        : data.times ? "time"
                                                     : "random"));
  summary.add("folds", training.fold_count);

  report.page.sections = {tree_section(data, training), importance_section(training)};
  add_scores(model, training.validation.scores, report);
  if (!training.omissions.empty()) add_omissions(training, report);
  add_trials(data, training, report);
  if (model.kind == ModelKind::knn) {
    report.page.sections.back().blocks.emplace_back(page::Paragraph{report.lines.emplace_back(
        "A knn model is its training rows, so keep model.json as private as the table.")});
  }
  summary.add("features", std::move(features))
      .add("unused_columns", data.unused)
      .add("stopped_early", training.stopped_early);
  return report;
}

}  // namespace flexor::learn
