#pragma once

#include <cstddef>

#include "store/database.hpp"

namespace flexor::store {

/// Applies those of the files under migrations/ that the database lacks, all or none. Throws InputError for a
/// database of a later release, or of another program.
void migrate(Database& database);

/// Copies one moment of a database into an empty one of either kind, all or nothing, and gives the number of
/// rows. The source may be in use, and of an earlier release. Throws InputError.
std::size_t copy(Database& from, Database& into);

}  // namespace flexor::store
