#include "balance/bidder.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::balance {
namespace {

using portfolio::Thermal;
using portfolio::ThermalMass;

/// A thermostat makes up a degree at once, which would hand every kWh that is moved back as the next period's
/// imbalance. A bid takes this long.
constexpr double settling_hours = 8;
/// Room for a corridor's rounding, and for a band's, as in a plan's audit.
constexpr double corridor_tolerance_c = 2e-5;
constexpr double comfort_tolerance_c = 1e-4;

}  // namespace

std::optional<std::vector<Corridor>> corridor_of(const Thermal& device, const TimeGrid& grid) {
  const Thermal::Contract& contract = device.contract();
  const ThermalMass mass(contract.machine, grid.hours());
  const double rated_kw = contract.machine.rated_kw;
  const std::vector<double> baseline_c = device.temperatures_c({});
  const int last = grid.size() - 1;
  std::vector<Corridor> corridor(grid.size());

  // Control goes on after the horizon, so the last period hands nothing back.
  const double edge = std::min(mass.level_of(contract.min_c[last]), mass.level_of(contract.max_c[last]));
  Thermal::Span span{std::min(edge, device.allowed(last).low), device.allowed(last).high};
  for (int t = last; t >= 0; --t) {
    if (t < last)
      span = {std::max(span.low, device.allowed(t).low), std::min(span.high, device.allowed(t).high)};
    // The thermostat's own path always lies inside, whatever the rounding.
    const double baseline = mass.level_of(baseline_c[t]);
    span = {std::min(span.low, baseline), std::max(span.high, baseline)};
    corridor[t] = {static_cast<float>(span.low), static_cast<float>(span.high), static_cast<float>(baseline)};

    // The backup is counted on only where the thermostat needs it too.
    const double baseline_kw = std::abs(device.baseline_kw(t));
    const bool free = contract.available[t];
    const double least = mass.rise(t, free ? 0 : baseline_kw);
    const double most = mass.rise(t, free ? std::max(rated_kw, baseline_kw) : baseline_kw);
    const double widest_step = std::max(mass.rise(t, rated_kw), most - mass.rise(t, rated_kw));
    if (contract.on_off && free && span.high - span.low < widest_step - 1e-9) return std::nullopt;
    span = {(span.low - mass.drift(t) - most) / mass.keep(),
            (span.high - mass.drift(t) - least) / mass.keep()};
  }
  return corridor;
}

Bidder::Bidder(const Thermal& device, double hours)
    : device_(&device),
      mass_(device.contract().machine, hours),
      min_c_(device.contract().min_c),
      max_c_(device.contract().max_c),
      setpoint_c_(device.contract().setpoint_c),
      available_(device.contract().available),
      on_off_(device.contract().on_off),
      deadband_c_(device.contract().deadband_c),
      pace_(std::max(1 - mass_.keep(), hours / settling_hours)) {
  reset();
}

void Bidder::reset() {
  level_ = baseline_ = mass_.initial_level();
  was_on_ = false;
}

void Bidder::prepare(int period, const Corridor& corridor) {
  period_ = period;
  next_baseline_ = corridor.baseline;
  const double one = mass_.level_of(min_c_[period]), other = mass_.level_of(max_c_[period]);
  low_ = std::min(one, other);
  high_ = std::max(one, other);
  setpoint_ = setpoint_c_.column == nullptr ? (low_ + high_) / 2 : mass_.level_of(setpoint_c_[period]);
  if (!available_[period]) {
    least_kw_ = rated_kw_ = most_kw_ = std::abs(device_->baseline_kw(period));
    return;
  }
  const double idle = mass_.keep() * level_ + mass_.drift(period);
  if (on_off_) return prepare_on_off(idle, corridor);

  least_kw_ = std::clamp(mass_.power_for(period, corridor.low - idle), 0.0, mass_.most_kw());
  most_kw_ = std::clamp(mass_.power_for(period, corridor.high - idle), least_kw_, mass_.most_kw());
  rated_kw_ = std::clamp(mass_.machine().rated_kw, least_kw_, most_kw_);
  // It steers its distance from the thermostat's path, so that a change of setpoint comes as soon as ever.
  const double rise_per_kw = mass_.rise_per_kw(period);
  usual_kw_ = (next_baseline_ + (1 - pace_) * (level_ - baseline_) - idle) / rise_per_kw;
  kw_per_c_ = pace_ / rise_per_kw;
}

void Bidder::prepare_on_off(double idle, const Corridor& corridor) {
  const double rated = mass_.machine().rated_kw, all = mass_.most_kw();
  const double running = idle + mass_.rise(period_, rated);
  const double low = corridor.low - corridor_tolerance_c, high = corridor.high + corridor_tolerance_c;
  least_kw_ = idle >= low ? 0 : running >= low ? rated : all;
  most_kw_ = std::max(least_kw_, idle + mass_.rise(period_, all) <= high ? all : running <= high ? rated : 0);
  rated_kw_ = std::clamp(rated, least_kw_, most_kw_);
  // As its thermostat does, it switches before it would leave the deadband around its target.
  const double between = (idle + running) / 2;
  threshold_c_ =
      (was_on_ ? std::min(between, running - deadband_c_ / 2) : std::max(between, idle + deadband_c_ / 2)) -
      setpoint_;
}

double Bidder::power_kw(int eagerness) const {
  if (eagerness == 0) return least_kw_;
  if (eagerness == highest_price) return most_kw_;
  const double room_c = eagerness < middle_price ? setpoint_ - low_ : high_ - setpoint_;
  const double shift_c = room_c * (eagerness - middle_price) * (1.0 / middle_price);
  if (on_off_) return shift_c > threshold_c_ ? rated_kw_ : least_kw_;
  return std::min(rated_kw_, std::max(least_kw_, usual_kw_ + kw_per_c_ * shift_c));
}

ByPrice<double> Bidder::curve() const {
  ByPrice<double> kw;
#pragma GCC unroll 21
  for (int step = 0; step <= highest_price; ++step) kw[highest_price - step] = power_kw(step);
  if (!mass_.machine().generates) return kw;
  std::reverse(kw.begin(), kw.end());
  for (double& value : kw) value = -value;
  return kw;
}

double Bidder::fullness() const {
  const double share = high_ > low_ ? std::clamp((level_ - low_) / (high_ - low_), 0.0, 1.0) : 0.5;
  return mass_.machine().generates ? 1 - share : share;
}

double Bidder::contract_price(bool more_use) const {
  const Thermal::Contract& contract = device_->contract();
  return more_use != mass_.machine().generates ? contract.more_price[period_] + contract.more_fuel_price
                                               : contract.less_price[period_] + contract.less_fuel_price;
}

bool Bidder::in_band() const {
  return level_ >= low_ - comfort_tolerance_c && level_ <= high_ + comfort_tolerance_c;
}

bool Bidder::run(int price) {
  const double kw = power_kw(eagerness(price));
  level_ = mass_.next_level(period_, level_, kw);
  baseline_ = next_baseline_;
  was_on_ = kw > 0;
  return level_ >= std::min(low_, baseline_) - comfort_tolerance_c &&
         level_ <= std::max(high_, baseline_) + comfort_tolerance_c;
}

}  // namespace flexor::balance
