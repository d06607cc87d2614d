#include <algorithm>
#include <cmath>

#include "learn/cluster/report.hpp"

namespace flexor::learn {
namespace {

void write_centres(const Points& points, const Partition& partition, io::OutputFolder& folder) {
  io::CsvText table;
  table.word("cluster");
  for (const std::string& column : points.columns) table.text(column);
  table.end_row();
  const Matrix centres = cluster_means(points.values, partition.labels, partition.size());
  for (std::size_t cluster = 0; cluster < centres.rows; ++cluster) {
    table.word(std::to_string(cluster + 1));
    for (const double value : centres[cluster]) table.number(value);
    table.end_row();
  }
  folder.write("centres.csv", table.str());
}

void write_memberships(const Points& points, const Matrix& memberships, io::OutputFolder& folder) {
  io::CsvText header;
  header.word("id");
  for (std::size_t cluster = 1; cluster <= memberships.columns; ++cluster)
    header.word("cluster_" + std::to_string(cluster));
  header.end_row();
  folder.write_table("memberships.csv", header, memberships.rows, [&](std::size_t row, io::CsvText& table) {
    table.text(points.ids.text(points.used[row]));
    for (const double share : memberships[row]) table.number(share);
    table.end_row();
  });
}

}  // namespace

void write_tables(const ClusterResult& result, io::OutputFolder& folder) {
  const Points& points = result.points;
  const Partition& partition = result.clustering.partition;
  std::vector<double> numbers(points.ids.values.size(), NAN);
  for (std::size_t row = 0; row < points.used.size(); ++row)
    numbers[points.used[row]] = partition.labels[row] + 1;
  folder.write_table("labels.csv", io::CsvText{"id", "cluster"}, numbers.size(),
                     [&](std::size_t row, io::CsvText& table) {
                       table.text(points.ids.text(row)).number_or_blank(numbers[row]).end_row();
                     });
  write_centres(points, partition, folder);

  io::CsvText criterion{"k", "distortion", "silhouette", "gap", "gap_error"};
  for (const Candidate& each : result.clustering.candidates) {
    const Gap gap = each.gap.value_or(Gap{NAN, NAN});
    criterion.word(std::to_string(each.k))
        .number(each.distortion)
        .number_or_blank(each.k > 1 ? each.silhouette : NAN);
    criterion.number_or_blank(gap.value).number_or_blank(gap.error).end_row();
  }
  folder.write("criterion.csv", criterion.str());
  if (partition.memberships.rows == 0) return folder.drop("memberships.csv");
  write_memberships(points, partition.memberships, folder);
}

}  // namespace flexor::learn
