#pragma once

#include "io/output_folder.hpp"
#include "meter/readings.hpp"

namespace flexor::meter {

/// Writes readings.csv, coverage.csv and gaps.csv.
void write_tables(const Readings& readings, io::OutputFolder& out);

}  // namespace flexor::meter
