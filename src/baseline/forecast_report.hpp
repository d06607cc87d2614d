#pragma once

#include "baseline/forecast.hpp"
#include "core/diagnostics.hpp"
#include "io/output_folder.hpp"
#include "page/page.hpp"
#include "page/summary.hpp"

namespace flexor::baseline {

/// Writes series.csv and errors.csv, and warns of the sites that have a weak forecast or none.
void write_tables(io::OutputFolder& folder, const Forecast& forecast, Diagnostics& diagnostics);
page::Page report_of(const Forecast& forecast);
page::Summary summary_of(const Forecast& forecast);
std::vector<std::string> lines_of(const Forecast& forecast);

}  // namespace flexor::baseline
