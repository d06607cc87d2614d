// A thermal device's thermostat and contract.

#include "portfolio/kinds/thermal.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

namespace flexor::portfolio {
namespace {

constexpr double tolerance_c = 1e-4;

void note(std::optional<Miss>& miss, Aim aim, int period, double degrees, std::string_view unit) {
  if (degrees <= tolerance_c) return;
  if (!miss) miss = Miss{aim, {period, period}, 0, unit};
  miss->periods.last = period + 1;
  miss->amount = std::max(miss->amount, degrees);
}

}  // namespace

Thermal::Thermal(const Contract& contract, const TimeGrid& grid, std::span<const Signal> schedule)
    : contract_(contract), mass_(contract.machine, grid.hours()), periods_(grid.size()) {
  std::vector<std::optional<double>> told_kw(schedule.empty() ? 0 : size());
  each_period(schedule, grid, [&](int t, const Signal& signal) {
    const double kw = std::clamp(mass_.sign() * signal.kw, 0.0, mass_.most_kw());
    const double rated = contract.machine.rated_kw;
    const double setting = kw < rated / 2 ? 0 : kw < (rated + mass_.most_kw()) / 2 ? rated : mass_.most_kw();
    told_kw[t] = contract.on_off ? setting : kw;
  });
  double level = mass_.initial_level();
  for (int t = 0; t < size(); ++t) {
    const bool told = !told_kw.empty() && told_kw[t];
    periods_[t].power_kw =
        told ? *told_kw[t] : thermostat_kw(t, level, t > 0 && periods_[t - 1].power_kw > 0);
    periods_[t].level = level = mass_.next_level(t, level, periods_[t].power_kw);
  }
  allow(levels({}));
}

Thermal::Span Thermal::comfort(int period) const {
  const double one = mass_.level_of(contract_.min_c[period]);
  const double other = mass_.level_of(contract_.max_c[period]);
  return {std::min(one, other), std::max(one, other)};
}

double Thermal::thermostat_kw(int period, double level, bool was_on) const {
  const Span band = comfort(period);
  const double target = contract_.setpoint_c.column == nullptr
                            ? (band.low + band.high) / 2
                            : std::clamp(mass_.level_of(contract_.setpoint_c[period]), band.low, band.high);
  const double idle = mass_.next_level(period, level, 0);
  const double rated = contract_.machine.rated_kw;
  // The backup is dear, so it only defends the band's edge.
  if (!contract_.on_off) {
    return std::max(std::clamp(mass_.power_for(period, target - idle), 0.0, rated),
                    std::min(mass_.power_for(period, band.low - idle), mass_.most_kw()));
  }
  const double running = idle + mass_.rise(period, rated);
  if (running < band.low) return mass_.most_kw();
  // It switches before it would leave its deadband. Where a period is too long for that, the band decides.
  const auto strays = [&](double end) {
    const double outside = std::max({0.0, band.low - end, end - band.high});
    return std::pair(outside, std::max(0.0, std::abs(end - target) - contract_.deadband_c / 2));
  };
  const bool on = was_on ? strays(running) <= strays(idle) : strays(running) < strays(idle);
  return on ? rated : 0;
}

/// The thermostat keeps to its baseline only if it finds the level that it would have had. An on/off
/// machine cannot hit that, and may be above it by one period's running.
double Thermal::handback_ceiling(int period) const {
  if (period + 1 == size() || !hands_back(period)) return solver::infinity;
  return periods_[period].level + (contract_.on_off ? mass_.rise(period, contract_.machine.rated_kw) : 0);
}

void Thermal::allow(std::span<const double> levels) {
  for (int t = 0; t < size(); ++t) {
    Span span = comfort(t);
    if (hands_back(t)) span.low = std::max(span.low, std::min(span.high, periods_[t].level));
    span.high = std::min(span.high, handback_ceiling(t));
    periods_[t].allowed = {std::min(span.low, levels[t]), std::max(span.high, levels[t])};
  }
}

std::vector<double> Thermal::powers_kw(const Moves& moves) const {
  std::vector<double> kw(size());
  for (int t = 0; t < size(); ++t) kw[t] = periods_[t].power_kw;
  for (const Move& move : moves) kw[move.period] += mass_.sign() * move.change_kw;
  return kw;
}

std::vector<double> Thermal::levels(const Moves& moves) const {
  std::vector<double> values = powers_kw(moves);
  double level = mass_.initial_level();
  for (int t = 0; t < size(); ++t) values[t] = level = mass_.next_level(t, level, values[t]);
  return values;
}

std::vector<double> Thermal::temperatures_c(const Moves& moves) const {
  std::vector<double> values = levels(moves);
  for (double& value : values) value = mass_.level_of(value);
  return values;
}

Verdict Thermal::check(const TimeGrid& grid, const Moves& moves) const {
  double cost = 0;
  for (const auto [t, part, change_kw] : moves) {
    if (!contract_.available[t]) return Verdict::broken("controlled outside its available hours", t);
    const double more_kw = mass_.sign() * change_kw;
    const double kw = periods_[t].power_kw + more_kw;
    if (kw < -tolerance_kw || kw > mass_.most_kw() + tolerance_kw)
      return Verdict::broken("past its power rating", t);
    const double off_setting =
        std::min({std::abs(kw), std::abs(kw - contract_.machine.rated_kw), std::abs(kw - mass_.most_kw())});
    if (contract_.on_off && off_setting > tolerance_kw) return Verdict::broken("neither on nor off", t);
    cost += std::max(0.0, more_kw) * more_price(t) + std::max(0.0, -more_kw) * less_price(t);
  }
  double overrun = 0;
  for (int t = 0; const double level : levels(moves)) {
    overrun = std::max({overrun, periods_[t].allowed.low - level, level - periods_[t].allowed.high});
    if (overrun > tolerance_c) return Verdict::broken("outside its allowed temperatures", t);
    ++t;
  }
  return {.cost = cost * grid.hours(), .exact = overrun <= 1e-7};
}

std::vector<Signal> Thermal::signals(const Moves& moves) const {
  // Left alone at another temperature than its baseline's, the thermostat would make that up at once.
  std::vector<Signal> result;
  const std::vector<double> kw = powers_kw(moves);
  const std::vector<double> planned = levels(moves);
  bool astray = false;
  for (int t = 0; t < size(); ++t) {
    if (kw[t] != periods_[t].power_kw || (astray && contract_.available[t])) {
      const bool off = kw[t] < least_change_kw;
      add_signal(result, t, off ? Command::off : Command::setpoint, off ? 0 : mass_.sign() * kw[t]);
    }
    astray = std::abs(planned[t] - periods_[t].level) > tolerance_c;
  }
  return result;
}

Headroom Thermal::headroom(int period, int sign) const {
  const double kw = periods_[period].power_kw;
  return {sign * mass_.sign() > 0 ? mass_.most_kw() - kw : kw, contract_.available[period]};
}

std::vector<Miss> Thermal::misses(const TimeGrid& /*grid*/, const Moves& moves) const {
  const bool cools = contract_.machine.cools;
  std::array<std::optional<Miss>, 3> found;
  for (int t = 0; const double level : levels(moves)) {
    const Span band = comfort(t);
    note(found[0], Aim::comfort, t, band.low - level, cools ? "°C too warm" : "°C too cold");
    note(found[1], Aim::comfort, t, level - band.high, cools ? "°C too cold" : "°C too warm");
    if (hands_back(t)) note(found[2], Aim::reserve, t, std::min(band.high, periods_[t].level) - level, "°C");
    ++t;
  }
  std::vector<Miss> all;
  for (const std::optional<Miss>& miss : found) {
    if (miss) all.push_back(*miss);
  }
  return all;
}

std::unique_ptr<Device> Thermal::conceding(const TimeGrid& /*grid*/, const Moves& moves) const {
  auto device = std::make_unique<Thermal>(*this);
  device->allow(levels(moves));
  device->known_ = moves;
  return device;
}

std::unique_ptr<Device> Thermal::following(const TimeGrid& grid, std::span<const Signal> signals,
                                           SeriesStore& /*store*/) const {
  return std::make_unique<Thermal>(contract_, grid, signals);
}

}  // namespace flexor::portfolio
