#pragma once

// What a table says of its values and times outside its header: in its titles, or in a column of its own.

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/table.hpp"

namespace flexor::io {

/// Whether a header is that of a column of units.
bool names_units(std::string_view header);

/// The cells above the header that give a unit or a currency for the values, such as `Use in kWh`.
std::vector<std::string> units_in_titles(const Table& table);

/// `UTC`, `UTC+1` or a zone's name, where a title or a column of zones says just that.
std::optional<std::string> stated_zone(const Table& table, std::span<const Row> sample);

}  // namespace flexor::io
