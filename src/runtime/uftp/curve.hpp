#pragma once

#include <cmath>
#include <vector>

#include "core/time_grid.hpp"
#include "runtime/portfolios.hpp"

namespace flexor::runtime::uftp {

/// Values of kW on a portfolio's periods, over the ISPs of a day. NaN until they are set.
struct Curve {
  Curve(const Version& version, const TimeGrid& isps) {
    const Instant midnight = version.zone.start_of(day_of(version.zone.to_local(isps.start_of(0))));
    grid = {version.zone, midnight, version.step,
            TimeGrid(version.zone, midnight, version.step, 0).round_up(isps.end())};
    kw.assign(grid.size(), NAN);
  }
  void set(Instant time, double value) {
    if (const int t = grid.round_down(time); t >= 0 && t < grid.size()) kw[t] = value;
  }

  TimeGrid grid;
  std::vector<double> kw;
};

}  // namespace flexor::runtime::uftp
