#pragma once

#include <string>
#include <vector>

#include "meter/layout.hpp"

namespace flexor::meter {

/// The values of a table, in kW or kWh, with their times as the rows have them. `site` is that of a table
/// that names none. Throws InputError where the rest cannot be read.
std::vector<Piece> read_table_rows(io::Table& table, const Layout& layout, const std::string& site,
                                   io::Side side, Intake& intake);

}  // namespace flexor::meter
