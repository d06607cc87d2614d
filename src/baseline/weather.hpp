#pragma once

#include <vector>

#include "core/time_grid.hpp"

namespace flexor::baseline {

/// Outdoor temperatures, by their start.
struct Weather {
  struct Spell {
    Instant start;
    Instant end;
    double temperature_c = 0;
  };
  std::vector<Spell> spells;

  /// NaN where none is known.
  double at(Instant moment) const;
  /// At the middle of each period. Empty if there are no spells.
  std::vector<double> on_grid(const TimeGrid& grid) const;
};

}  // namespace flexor::baseline
