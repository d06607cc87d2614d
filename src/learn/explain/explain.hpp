#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/output_folder.hpp"
#include "learn/explain/feature_groups.hpp"
#include "learn/explain/subgroups.hpp"
#include "learn/table/dataset.hpp"
#include "learn/wording.hpp"

namespace flexor::learn {

/// What goes with one class, or with `high` or `low` values of a number.
struct Finding {
  std::string outcome;
  /// The class's share of all rows, or the mean of the number. A subgroup's mean is in the same terms.
  double overall = 0;
  std::vector<Subgroup> subgroups;
  /// Of two classes only the second has them, and of a number only `high`, which is above the median: the
  /// other would have the same with opposite signs.
  std::vector<FeatureGroup> groups;
  bool is_grouped = true;
};

struct Explanation {
  static constexpr std::size_t most_grouped_rows = 5000;

  std::vector<Finding> findings;
  /// The names of the inputs of feature groups.
  std::vector<std::string> inputs;
  bool stopped_early = false;
};

Explanation explain(const Dataset& data, std::uint64_t seed = 1, const Progress& progress = {});

/// subgroups.csv and groups.csv.
void write_tables(const Dataset& data, const Explanation& explanation, io::OutputFolder& folder);
Report report_of(const Dataset& data, const Explanation& explanation, Diagnostics& diagnostics);

}  // namespace flexor::learn
