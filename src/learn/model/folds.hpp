#pragma once

#include <cstdint>
#include <vector>

#include "learn/table/dataset.hpp"

namespace flexor::learn {

/// Rows to learn from, and rows to test on. Both ascend, and neither is empty.
struct Fold {
  Rows training;
  Rows testing;
};

/// Up to five folds, in which no row is tested twice; above 100,000 rows, only the last of them.
/// - With groups, none has rows on both sides of a fold.
/// - With times, every row that is tested is later than all that are learnt from.
/// - With neither, rows are dealt at random, each class evenly.
/// Throws InputError where there are too few groups or times.
std::vector<Fold> folds_of(const Dataset& data, std::uint64_t seed);

}  // namespace flexor::learn
