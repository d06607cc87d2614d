#pragma once

#include <string>
#include <vector>

#include "meter/readings.hpp"
#include "page/page.hpp"
#include "page/summary.hpp"

namespace flexor::meter {

/// What was read, for a browser, for a program and for a terminal. The page keeps its size at any number of
/// sites.
struct Report {
  page::Page page;
  page::Summary summary;
  std::vector<std::string> lines;
};

Report report_of(const Readings& readings);

}  // namespace flexor::meter
