#pragma once

#include <string>
#include <vector>

#include "page/page.hpp"
#include "penalty/output/files.hpp"

namespace flexor::penalty {

page::Page report_of(const Study& study);
/// For standard output.
std::vector<std::string> lines_of(const Study& study);

}  // namespace flexor::penalty
