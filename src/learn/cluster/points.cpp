#include "learn/cluster/points.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/text.hpp"
#include "learn/model/features.hpp"
#include "learn/wording.hpp"

namespace flexor::learn {
namespace {

Rows complete_rows(const Frame& frame, Diagnostics& diagnostics) {
  std::vector<bool> lacking(frame.rows());
  for (const Column& column : frame.columns) {
    if (column.kind != Column::Kind::number) continue;
    Rows empty;
    for (std::size_t row = 0; row < lacking.size(); ++row) {
      if (std::isnan(column.values[row]) && !lacking[row]) lacking[empty.emplace_back(row)] = true;
    }
    if (empty.empty()) continue;
    diagnostics.warn(frame.place(empty.front(), column.name),
                     fmt::format("no cluster is given to {} without a value here, of which this is the first",
                                 counted(empty.size(), "row")),
                     "Fill them in, or give the column to --ignore");
  }
  Rows rows = all_rows(lacking.size());
  std::erase_if(rows, [&](std::size_t row) { return lacking[row]; });
  return rows;
}

}  // namespace

Points points_of(Frame frame, const Roles& roles, Diagnostics& diagnostics) {
  Points points{.ids = ids_of(frame, roles.id)};
  Frame chosen{.file = frame.file, .lines = frame.lines};
  for (Column& column : frame.columns) {
    if (column.kind == Column::Kind::category && !find_header(roles.categories, column.name)) {
      points.beside.push_back(std::move(column));
    } else if (column.kind == Column::Kind::name) {
      points.unused.push_back(column.name);
    } else if (varies(column, frame.file, diagnostics)) {
      chosen.columns.push_back(std::move(column));
    }
  }
  points.used = complete_rows(chosen, diagnostics);
  if (chosen.columns.empty() || points.used.empty()) {
    diagnostics.error({frame.file},
                      points.used.empty() ? "every row lacks a number"
                                          : "no column has numbers that differ from row to row",
                      "Add some, or name columns of text with --category");
    diagnostics.stop_on_errors();
  }
  const Features features = features_of(chosen, points.used);
  points.values = encode(features, chosen, points.used);
  for (std::size_t input = 0; input < points.values.columns; ++input)
    points.columns.push_back(source_of(features, input).name());
  for (Column& column : points.beside) {
    points.unused.push_back(column.name);
    column = rows_of(column, points.used);
  }
  return points;
}

Matrix scaled(Matrix values, Scale scale) {
  if (scale == Scale::standard) standardise(values);
  for (std::size_t row = 0; scale == Scale::shape && row < values.rows; ++row) {
    double size = 0;
    for (const double value : values[row]) size += std::abs(value) / static_cast<double>(values.columns);
    for (double& value : values[row]) value = size > 0 ? value / size : 0;
  }
  return values;
}

void warn_of_scales(const Points& points, const std::string& file, Diagnostics& diagnostics) {
  if (points.subject != Subject::rows || points.columns.size() < 2) return;
  std::vector<double> variances;
  for (const Spread& spread : column_spreads(points.values))
    variances.push_back(spread.deviation * spread.deviation);
  const std::size_t widest = index_of_most(variances);
  const double total = std::accumulate(variances.begin(), variances.end(), 0.0);
  // Ten times the deviation of the middle column, or of the other of two.
  const double most = variances[widest];
  std::ranges::sort(variances);
  if (most <= 100 * variances[(variances.size() - 1) / 2] || 2 * most <= total) return;
  diagnostics.warn({file, 0, points.columns[widest]},
                   fmt::format("this column alone makes {} of the squared distances", percent(most / total)),
                   "If the columns have different units, give --scale standard");
}

}  // namespace flexor::learn
