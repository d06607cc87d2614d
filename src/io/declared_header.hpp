#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/diagnostics.hpp"
#include "io/columns.hpp"
#include "io/table.hpp"

namespace flexor::io {

constexpr std::size_t absent_column = SIZE_MAX;

/// The header is the row with the most declared names.
TableKind declared_table(const TableSpec& spec);

/// Where each declared column is in the table, or `absent_column`. Reports unknown, misspelt, repeated and
/// missing columns.
std::vector<std::size_t> match_columns(const Table& table, const TableSpec& spec, Diagnostics& diagnostics);

}  // namespace flexor::io
