#pragma once

#include <span>

#include "core/time_grid.hpp"
#include "portfolio/community.hpp"

namespace flexor::schedule {

struct Bill {
  /// For what is imported, less what is exported.
  double energy = 0;
  /// The daily charge and the price of the peak.
  double connection = 0;
  double peak_kw = 0;

  double total() const { return energy + connection; }
};

/// Of a net use in each period: a meter imports or exports, never both.
Bill bill_of(const TimeGrid& grid, const portfolio::Tariff& tariff, std::span<const double> net_kw);

/// A part of a local day counts by its share of that day's hours.
double days_in(const TimeGrid& grid);

}  // namespace flexor::schedule
