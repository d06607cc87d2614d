#pragma once

#include <algorithm>

#include "portfolio/series.hpp"

namespace flexor::portfolio {

/// What a thermal device physically is: a machine, and one heat capacity that leaks to its surroundings.
///
/// Inside, a *level* is a temperature counted in the direction in which the machine drives it, so a freezer's
/// level is minus its temperature. *Power* is the machine's own, which for a micro-CHP is what it generates.
struct Machine {
  bool cools = false;
  bool generates = false;
  double rated_kw = 0;
  /// It runs only on top of the full rating.
  double backup_kw = 0;
  double efficiency = 1;
  double efficiency_per_c = 0;
  double rated_ambient_c = 0;
  double capacity_kwh_per_c = 1;
  double loss_kw_per_c = 0;
  Series ambient_c;
  Series demand_kw;
  double initial_c = 0;
};

/// A machine on periods of one length. A step is exact for a constant power, so it holds for any length.
class ThermalMass {
 public:
  ThermalMass(const Machine& machine, double hours);

  const Machine& machine() const { return machine_; }
  /// Also turns a level into its temperature.
  double level_of(double celsius) const { return machine_.cools ? -celsius : celsius; }
  double initial_level() const { return level_of(machine_.initial_c); }
  /// Net use for one kW of power.
  double sign() const { return machine_.generates ? -1 : 1; }
  double most_kw() const { return machine_.rated_kw + machine_.backup_kw; }

  /// A period takes the level to keep × level + drift + rise.
  double keep() const { return keep_; }
  double drift(int period) const {
    return (1 - keep_) * level_of(machine_.ambient_c[period]) - gain_ * machine_.demand_kw[period];
  }
  double rise(int period, double kw) const {
    return std::min(kw, machine_.rated_kw) * rise_per_kw(period) +
           std::max(0.0, kw - machine_.rated_kw) * backup_rise_per_kw();
  }
  double next_level(int period, double level, double kw) const {
    return keep_ * level + drift(period) + rise(period, kw);
  }
  /// The power that gives a rise, whatever the ratings allow.
  double power_for(int period, double rise) const {
    const double per_kw = rise_per_kw(period);
    const double beyond = rise - machine_.rated_kw * per_kw;
    return beyond > 0 ? machine_.rated_kw + beyond / backup_rise_per_kw() : rise / per_kw;
  }

  /// Cold never makes a machine worse than its resistive backup.
  double rise_per_kw(int period) const {
    const double warmer_by = machine_.ambient_c[period] - machine_.rated_ambient_c;
    return std::max(backup_rise_per_kw(),
                    gain_ * (machine_.efficiency + machine_.efficiency_per_c * warmer_by));
  }
  double backup_rise_per_kw() const { return gain_ * std::min(1.0, machine_.efficiency); }

 private:
  Machine machine_;
  double keep_;
  double gain_;  // of level, for one kW of heat
};

}  // namespace flexor::portfolio
