#include "baseline/weather.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::baseline {

double Weather::at(Instant moment) const {
  const auto next = std::partition_point(spells.begin(), spells.end(),
                                         [&](const Spell& spell) { return spell.start <= moment; });
  return next != spells.begin() && moment < next[-1].end ? next[-1].temperature_c : NAN;
}

std::vector<double> Weather::on_grid(const TimeGrid& grid) const {
  std::vector<double> values(spells.empty() ? 0 : grid.size());
  for (int period = 0; double& value : values) value = at(grid.start_of(period++) + grid.step() / 2);
  return values;
}

}  // namespace flexor::baseline
