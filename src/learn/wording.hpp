#pragma once

#include <string>
#include <vector>

#include "page/report.hpp"

namespace flexor::learn {

using page::Report;

/// Says which columns were not learnt from.
std::string unused_text(const std::vector<std::string>& names);

/// A first column of text, and then columns of numbers.
page::Table table_of(std::string title, std::string first, const std::vector<std::string>& others);

}  // namespace flexor::learn
