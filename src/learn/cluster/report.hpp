#pragma once

#include "io/output_folder.hpp"
#include "learn/cluster/cluster.hpp"
#include "learn/cluster/points.hpp"
#include "learn/wording.hpp"

namespace flexor::learn {

/// Points, what was asked for them, and what was found.
struct ClusterResult {
  const Points& points;
  const ClusterOptions& options;
  Scale scale;
  const Clustering& clustering;
};

/// labels.csv, centres.csv, criterion.csv, and for fuzzy clusters memberships.csv. Clusters count from 1.
void write_tables(const ClusterResult& result, io::OutputFolder& folder);

/// Warns where the clusters are not what was asked for.
Report report_of(const ClusterResult& result, Diagnostics& diagnostics);

}  // namespace flexor::learn
