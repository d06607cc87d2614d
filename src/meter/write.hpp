#pragma once

#include <array>
#include <string_view>

#include "io/output_folder.hpp"
#include "meter/readings.hpp"

namespace flexor::meter {

constexpr std::array<std::string_view, 3> table_names{"readings.csv", "coverage.csv", "gaps.csv"};

/// Writes those.
void write_tables(const Readings& readings, io::OutputFolder& out);

}  // namespace flexor::meter
