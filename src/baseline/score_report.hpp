#pragma once

// How the reports of a forecast and of a settlement show scores.

#include <string>
#include <vector>

#include "baseline/score.hpp"
#include "page/page.hpp"
#include "page/summary.hpp"

namespace flexor::baseline {

/// With the headings of `score_cells`.
page::Table score_table(std::string title);
std::vector<std::string> score_cells(std::string name, const Score& score);
/// Only the name where it is not tested.
page::Summary summary_of(const Score& score);

}  // namespace flexor::baseline
