#include "learn/cluster/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "learn/cluster/dendrogram_chart.hpp"
#include "learn/cluster/fuzzy.hpp"

namespace flexor::learn {
namespace {

constexpr std::size_t most_drawn = cluster_colours.size();
constexpr std::size_t most_listed = 30;

std::string word_of(auto choice, const auto& names) {
  return std::string(names[static_cast<std::size_t>(choice)]);
}

std::string count_of(const Points& points, std::size_t count) {
  return counted(count, word_of(points.subject, std::array{"row", "site", "day"}));
}

/// The largest, in the order of their numbers.
Rows shown_clusters(const Partition& partition, std::size_t most) {
  Rows clusters = all_rows(partition.size());
  std::ranges::stable_sort(clusters, std::greater(), [&](std::size_t at) { return partition.sizes[at]; });
  clusters.resize(std::min(most, clusters.size()));
  std::ranges::sort(clusters);
  return clusters;
}

page::Chart profile_chart(const ClusterResult& result, Matrix centres) {
  const Points& points = result.points;
  const Partition& partition = result.clustering.partition;
  page::Chart chart{"The mean of each cluster", "value", points.columns};
  if (result.scale == Scale::shape) {
    chart.unit = "times the own mean";
    centres = partition.centres;
  } else if (points.subject != Subject::rows) {
    chart.unit = "kW";
  } else if (result.scale == Scale::standard || points.columns.size() <= most_listed) {
    chart.unit = "deviations from the mean of all";
    const std::vector<Spread> spreads = column_spreads(points.values);
    for (std::size_t at = 0; at < centres.values.size(); ++at)
      centres.values[at] = spreads[at % centres.columns].standard(centres.values[at]);
  }
  chart.sideways = points.subject == Subject::rows && points.columns.size() <= most_listed;
  chart.from_zero = !chart.sideways;
  if (points.subject != Subject::rows) chart.title += fmt::format(", by the clock of {}", points.zone);
  for (const std::size_t cluster : shown_clusters(partition, most_drawn)) {
    chart.traces.push_back(
        {fmt::format("Cluster {} ({})", cluster + 1, readable_count(partition.sizes[cluster])),
         page::Trace::Style::line,
         cluster_colours[chart.traces.size()],
         {centres[cluster].begin(), centres[cluster].end()}});
  }
  return chart;
}

std::string most_common(const Column& column, const Partition& partition, std::size_t cluster) {
  std::vector<double> counts(column.texts.size() + 1);
  for (std::size_t row = 0; row < partition.labels.size(); ++row) {
    if (partition.labels[row] == cluster && !std::isnan(column.values[row]))
      ++counts[static_cast<std::size_t>(column.values[row])];
  }
  const std::size_t most = index_of_most(counts);
  if (counts[most] == 0) return {};
  return fmt::format("{} ({:.0f} %)", shortened(column.texts[most], 30),
                     100 * counts[most] / static_cast<double>(partition.sizes[cluster]));
}

page::Table cluster_table(const ClusterResult& result, const Matrix& centres) {
  const Points& points = result.points;
  const Partition& partition = result.clustering.partition;
  const Rows shown = shown_clusters(partition, most_drawn);
  std::vector<std::string> numbers;
  for (const std::size_t cluster : shown) numbers.push_back(std::to_string(cluster + 1));
  page::Table table = table_of("Sizes and means", "Cluster", numbers);
  const auto add = [&](const std::string& name, const auto& cell_of) {
    table.rows.push_back({shortened(name, 40)});
    for (const std::size_t cluster : shown) table.rows.back().push_back(cell_of(cluster));
  };
  add("Size", [&](std::size_t at) { return readable_count(partition.sizes[at]); });
  if (!partition.medoids.empty())
    add("Medoid",
        [&](std::size_t at) { return shortened(points.ids.text(points.used[partition.medoids[at]]), 40); });
  if (points.subject != Subject::rows) {
    add("kWh a day", [&](std::size_t at) {
      return readable(24 * spread_of({centres[at].begin(), centres[at].end()}).mean);
    });
    add("Peak, kW", [&](std::size_t at) { return readable(centres[at][index_of_most(centres[at])]); });
    add("Peak at", [&](std::size_t at) { return points.columns[index_of_most(centres[at])]; });
    return table;
  }
  for (std::size_t column = 0; column < std::min(most_listed, centres.columns); ++column) {
    add(points.columns[column], [&](std::size_t at) { return readable(centres[at][column]); });
  }
  for (const Column& column : std::span(points.beside).first(std::min(most_drawn, points.beside.size()))) {
    add(column.name + ", mostly", [&](std::size_t at) { return most_common(column, partition, at); });
  }
  return table;
}

page::Section criterion_section(const ClusterResult& result) {
  const Clustering& clustering = result.clustering;
  page::Section section{"How many clusters"};
  if (clustering.candidates.size() < 2) {
    section.blocks.emplace_back(
        page::Paragraph{"Only this number was tried. With --k auto the others are compared."});
    return section;
  }
  const auto add = [&](std::string title, std::string unit, const auto& value_of) {
    page::Chart chart{std::move(title), std::move(unit)};
    chart.traces = {{"Other numbers", page::Trace::Style::bars, page::faint},
                    {"Taken", page::Trace::Style::bars, 0}};
    for (const Candidate& candidate : clustering.candidates) {
      chart.labels.push_back(std::to_string(candidate.k));
      chart.traces[0].values.push_back(candidate.k != clustering.k ? value_of(candidate) : NAN);
      chart.traces[1].values.push_back(candidate.k == clustering.k ? value_of(candidate) : NAN);
    }
    section.blocks.emplace_back(std::move(chart));
  };
  if (result.options.criterion == Criterion::gap) {
    add("Gap by k: the first that the next does not clearly beat is best", "gap",
        [](const Candidate& each) { return each.gap ? each.gap->value : NAN; });
  }
  add("Silhouette by k: the highest is best", "silhouette",
      [](const Candidate& each) { return each.k > 1 ? each.silhouette : NAN; });
  const double whole = clustering.candidates.front().distortion;
  add(fmt::format("{} by k: the elbow is best",
                  clustering.partition.medoids.empty() ? "Inertia" : "Distance to the medoids"),
      "% of that of one cluster",
      [&](const Candidate& each) { return whole > 0 ? 100 * each.distortion / whole : 0; });
  return section;
}

void warn_of_result(const ClusterResult& result, Diagnostics& diagnostics) {
  const Clustering& clustering = result.clustering;
  const Matrix& memberships = clustering.partition.memberships;
  double strongest = 0;
  for (std::size_t row = 0; row < memberships.rows; ++row)
    strongest += std::ranges::max(memberships[row]) / static_cast<double>(memberships.rows);
  if (clustering.partition.size() < clustering.k ||
      (memberships.columns > 1 && strongest * static_cast<double>(memberships.columns) < 1.1)) {
    diagnostics.warn({},
                     fmt::format("the fuzzy centres have run together; {} of {} clusters have members",
                                 clustering.partition.size(), clustering.k),
                     "Give a --fuzziness nearer to 1");
  }
  if (!result.options.k && clustering.k == result.options.most_k) {
    diagnostics.warn({}, fmt::format("{} clusters is the most that was tried", clustering.k),
                     "Raise --max-k");
  }
  const std::size_t rows = result.points.used.size(), largest = std::ranges::max(clustering.partition.sizes);
  if (clustering.k > 1 && 100 * largest > 95 * rows) {
    diagnostics.warn({},
                     fmt::format("one cluster holds {} of {}, so the others are outliers",
                                 readable_count(largest), count_of(result.points, rows)),
                     result.points.subject == Subject::rows
                         ? "Try another --method, --scale or --k"
                         : "To compare shapes and not sizes, give --scale shape");
  }
  if (clustering.stopped_early)
    diagnostics.warn({}, "the search was stopped early, so better clusters may exist");
}

page::Summary summary_of(const ClusterResult& result) {
  const Points& points = result.points;
  const Partition& partition = result.clustering.partition;
  std::vector<page::Summary> clusters(partition.size());
  for (std::size_t at = 0; at < clusters.size(); ++at) {
    clusters[at].add("cluster", at + 1).add("size", partition.sizes[at]);
    if (!partition.medoids.empty())
      clusters[at].add("medoid", points.ids.text(points.used[partition.medoids[at]]));
  }
  page::Summary summary;
  summary.add("format", std::size_t{1})
      .add("method", word_of(result.options.method, method_names))
      .add("k", partition.size());
  if (!result.options.k) summary.add("criterion", word_of(result.options.criterion, criterion_names));
  summary.add("as", word_of(points.subject, subject_names)).add("scale", word_of(result.scale, scale_names));
  summary.add("rows", points.used.size()).add("rows_left_out", points.ids.values.size() - points.used.size());
  if (result.options.method == Method::fuzzy)
    summary.add("fuzziness", result.options.fuzziness.value_or(usual_fuzziness(points.values)));
  summary.add("inertia", partition.inertia);
  if (partition.size() > 1) {
    summary.add("silhouette", result.clustering.silhouette)
        .add("silhouette_rows", std::min(points.used.size(), most_silhouette_points));
  }
  summary.add("clusters", std::move(clusters))
      .add("columns", points.columns)
      .add("unused_columns", points.unused);
  return summary.add("stopped_early", result.clustering.stopped_early);
}

}  // namespace

Report report_of(const ClusterResult& result, Diagnostics& diagnostics) {
  warn_of_result(result, diagnostics);
  const Points& points = result.points;
  const Clustering& clustering = result.clustering;
  const Partition& partition = clustering.partition;
  const std::string title =
      fmt::format("{} in {}", count_of(points, points.used.size()), counted(partition.size(), "cluster"));
  const std::string chosen = result.options.k
                                 ? (clustering.k == partition.size() ? "as asked" : "fewer than asked")
                                 : "chosen by the " + word_of(result.options.criterion, criterion_names);
  const std::string how =
      fmt::format("By {} on {}{}", word_of(result.options.method, method_names),
                  counted(points.columns.size(), points.subject == Subject::rows ? "column" : "daily value"),
                  word_of(result.scale, std::array{", unscaled", ", standardised", ", by shape"}));
  Report report{{title, how, {{"Clusters", readable_count(partition.size()), chosen}}},
                summary_of(result),
                {fmt::format("{}, {}. {}.", title, chosen, how)}};
  if (partition.size() > 1) {
    const std::string verdict =
        fmt::format("{}{}",
                    clustering.silhouette > 0.5    ? "well apart"
                    : clustering.silhouette > 0.25 ? "weakly apart"
                                                   : "hardly apart",
                    points.used.size() > most_silhouette_points
                        ? fmt::format(", in a sample of {}", readable_count(most_silhouette_points))
                        : "");
    report.page.figures.push_back({"Silhouette", readable(clustering.silhouette), verdict});
    report.lines.push_back(
        fmt::format("The silhouette is {}: {}.", readable(clustering.silhouette), verdict));
  }
  report.page.figures.push_back({"Inertia", readable(partition.inertia), "squared distances to the means"});

  const Matrix centres = cluster_means(points.values, partition.labels, partition.size());
  page::Section profiles{"Profiles", {profile_chart(result, centres), cluster_table(result, centres)}};
  if (partition.size() > most_drawn)
    profiles.blocks.emplace_back(page::Paragraph{"These are the ten largest. All are in centres.csv."});
  if (!points.unused.empty()) {
    report.lines.push_back(fmt::format("Not clustered on, as text or ids: {}.", listed(points.unused)));
    profiles.blocks.emplace_back(
        page::Paragraph{report.lines.back() + " Name a column with --category to use it."});
  }
  report.page.sections = {std::move(profiles), criterion_section(result)};
  if (!clustering.dendrogram.empty())
    report.page.sections.push_back({"How they merge", {dendrogram_chart(points, clustering)}});
  return report;
}

}  // namespace flexor::learn
