#pragma once

#include "meter/readings.hpp"
#include "page/report.hpp"

namespace flexor::meter {

/// What was read. The page keeps its size at any number of sites.
page::Report report_of(const Readings& readings);

}  // namespace flexor::meter
