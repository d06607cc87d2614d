#pragma once

#include "grid/output/cure_report.hpp"
#include "io/output_folder.hpp"
#include "page/summary.hpp"

namespace flexor::grid {

/// violations_before.csv, and the tables of a plan. The portfolio must have the cure's asks.
void write_cure(io::OutputFolder& folder, const Outcome& outcome);
/// Where the folder holds an earlier cure, its tables do not stay.
void drop_cure(io::OutputFolder& folder);

/// That of a plan, followed by the network's findings.
page::Summary summary_of(const Outcome& outcome);

}  // namespace flexor::grid
