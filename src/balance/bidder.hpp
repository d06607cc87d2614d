#pragma once

#include <optional>
#include <vector>

#include "balance/bids.hpp"
#include "portfolio/kinds/thermal.hpp"

namespace flexor::balance {

/// The levels that a device may end a period with, so that it can still keep its contract in all that follow.
/// There is one for each device and period, so it is kept small.
struct Corridor {
  float low = 0;
  float high = 0;
  /// Where its own thermostat would be.
  float baseline = 0;
};

/// For each period. Nothing for an on/off device whose corridor is somewhere too narrow to switch in.
std::optional<std::vector<Corridor>> corridor_of(const portfolio::Thermal& device, const TimeGrid& grid);

/// A thermal device under a control price. The price moves its setpoint: 0.5 leaves it, and the ends take it
/// to the edges of the band. At 0 and 1 themselves the device gives all that its corridor allows.
class Bidder {
 public:
  Bidder(const portfolio::Thermal& device, double hours);

  const portfolio::Thermal& device() const { return *device_; }
  double celsius() const { return mass_.level_of(level_); }

  /// Back to the start of the horizon.
  void reset();
  /// Works out its bid for the period that comes next.
  void prepare(int period, const Corridor& corridor);
  /// Its net use at each price, in kW.
  ByPrice<double> curve() const;
  double fullness() const;
  /// What its contract asks for each kWh of more net use, or of less.
  double contract_price(bool more_use) const;
  /// Runs the period. Gives whether it ends in its comfort band, or no further out than on its thermostat.
  bool run(int price);
  /// Whether it ended that period in the band itself.
  bool in_band() const;

 private:
  /// Its own power at a step from 0, the least eager to run, to the last.
  double power_kw(int eagerness) const;
  int eagerness(int price) const { return mass_.machine().generates ? price : highest_price - price; }
  void prepare_on_off(double idle, const Corridor& corridor);

  const portfolio::Thermal* device_;
  portfolio::ThermalMass mass_;
  portfolio::Series min_c_, max_c_, setpoint_c_;
  portfolio::Availability available_;
  bool on_off_;
  double deadband_c_;
  /// The share of the way to its target that a modulating device goes in a period.
  double pace_;

  double level_ = 0;
  double baseline_ = 0;
  bool was_on_ = false;

  // Of the prepared period.
  int period_ = 0;
  double low_ = 0, setpoint_ = 0, high_ = 0;
  double next_baseline_ = 0;
  double least_kw_ = 0, rated_kw_ = 0, most_kw_ = 0;
  /// Modulating: the power at its own setpoint, and what it gains as the target rises by a degree.
  double usual_kw_ = 0, kw_per_c_ = 0;
  /// On/off: it runs once the target is this far above its setpoint.
  double threshold_c_ = 0;
};

}  // namespace flexor::balance
