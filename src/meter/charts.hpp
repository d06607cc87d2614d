#pragma once

#include "meter/readings.hpp"
#include "page/page.hpp"

namespace flexor::meter {

struct Charts {
  /// The share of the sites' time that is estimated, filled and missing. It has no traces if none is.
  page::Chart coverage;
  page::Chart net_use;
  /// By the hour of the local day, which shows a wrong zone at a glance.
  page::Chart mean_day;
};

/// The readings lie between `start` and `end`.
Charts charts_of(const Readings& readings, Instant start, Instant end);

}  // namespace flexor::meter
