#pragma once

#include <string>

#include "io/table.hpp"
#include "meter/intake.hpp"

namespace flexor::meter {

/// Takes in a table that is long, wide or has a row for each day. If nothing names its site, that is
/// `file_site`. Throws InputError where the rest cannot be read.
void read_table_export(io::Table& table, const std::string& file_site, Intake& intake);

}  // namespace flexor::meter
