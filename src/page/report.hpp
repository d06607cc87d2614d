#pragma once

#include <string>
#include <vector>

#include "page/page.hpp"
#include "page/summary.hpp"

namespace flexor::page {

/// A result for a browser, for a program and for a terminal.
struct Report {
  Page page;
  Summary summary;
  std::vector<std::string> lines;
};

}  // namespace flexor::page
