#pragma once

#include "io/table.hpp"

namespace flexor::learn {

/// A table whose columns may have any names. Its header is the first row that is as wide as most.
io::TableKind any_table();

}  // namespace flexor::learn
