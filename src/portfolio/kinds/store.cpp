#include "portfolio/kinds/store.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::portfolio {

double Storage::follow(std::span<double> wanted_kw, double ceiling_kwh, double hours) const {
  double level = initial_kwh;
  for (double& kw : wanted_kw) {
    kw = std::min({kw, charge_kw, power_for(std::max(0.0, ceiling_kwh - level) / hours)});
    kw = std::max({kw, -discharge_kw, power_for(std::min(0.0, min_kwh - level) / hours)});
    level += inflow(kw) * hours;
  }
  return level;
}

std::vector<double> Store::planned_kw(const Moves& moves) const {
  std::vector<double> kw = contract_.baseline_kw;
  kw.resize(contract_.periods.size());
  for (const Move& move : moves) kw[move.period - contract_.periods.first] += move.change_kw;
  return kw;
}

std::vector<double> Store::levels_kwh(const TimeGrid& grid, const Moves& moves) const {
  std::vector<double> levels = planned_kw(moves);
  double level = contract_.storage.initial_kwh;
  for (double& value : levels) {
    level += contract_.storage.inflow(value) * grid.hours();
    value = level;
  }
  return levels;
}

Verdict Store::check(const TimeGrid& grid, const Moves& moves) const {
  const Storage& storage = contract_.storage;
  double cost = 0;
  for (const auto [t, part, change_kw] : moves) {
    if (!contract_.periods.contains(t) || !contract_.available[t]) {
      return Verdict::broken("controlled outside its available hours", t);
    }
    const double base = baseline_kw(t);
    const double kw = base + change_kw;
    if (kw > storage.charge_kw + tolerance_kw || -kw > storage.discharge_kw + tolerance_kw) {
      return Verdict::broken("past its power rating", t);
    }
    const double deferred = std::max(0.0, std::max(base, 0.0) - std::max(kw, 0.0));
    const double discharged = std::max(0.0, std::min(base, 0.0) - std::min(kw, 0.0));
    cost += contract_.raise_price[t] * std::max(0.0, change_kw) + contract_.defer_price[t] * deferred +
            contract_.discharge_price[t] * discharged;
  }
  const std::vector<double> levels = levels_kwh(grid, moves);
  for (int t = contract_.periods.first; const double level : levels) {
    if (level < storage.min_kwh - tolerance_kwh) return Verdict::broken("below its least charge", t);
    if (level > storage.max_kwh + tolerance_kwh) return Verdict::broken("above its capacity", t);
    ++t;
  }
  if (levels.back() < contract_.final_kwh - tolerance_kwh) {
    return Verdict::broken("ends with too little charge", contract_.periods.last - 1);
  }
  const auto [lowest, highest] = std::minmax_element(levels.begin(), levels.end());
  const double overrun =
      std::max({storage.min_kwh - *lowest, *highest - storage.max_kwh, contract_.final_kwh - levels.back()});
  return {.cost = cost * grid.hours(), .exact = overrun <= 1e-9 * (10 + storage.max_kwh)};
}

std::vector<Signal> Store::signals(const Moves& moves) const {
  // Left alone after a change of its level, a store would not keep to its baseline: a car would charge at
  // once, and a battery would run full or empty at another time. So it is steered from its first move for as
  // long as its level differs from its baseline's, in all the periods in which we may.
  std::vector<Signal> result;
  const std::vector<double> kw = planned_kw(moves);
  const Storage& storage = contract_.storage;
  const bool idle = contract_.baseline_kw.empty();
  double surplus = 0;
  for (int t = contract_.periods.first; const double planned : kw) {
    const double base = baseline_kw(t);
    const bool astray = !idle && std::abs(surplus) > tolerance_kwh && contract_.available[t];
    if (planned != base || astray) add_signal(result, t, Command::setpoint, planned);
    surplus += storage.inflow(planned) - storage.inflow(base);
    ++t;
  }
  return result;
}

Headroom Store::headroom(int period, int sign) const {
  if (!contract_.periods.contains(period)) return {};
  const double rating = sign > 0 ? contract_.storage.charge_kw : contract_.storage.discharge_kw;
  return {rating - sign * baseline_kw(period), contract_.available[period]};
}

std::vector<Miss> Store::misses(const TimeGrid& grid, const Moves& moves) const {
  const double kwh = contract_.final_kwh + contract_.conceded_kwh - levels_kwh(grid, moves).back();
  if (kwh <= tolerance_kwh) return {};
  return {{contract_.aim, {contract_.periods.last - 1, contract_.periods.last}, kwh, "kWh"}};
}

std::unique_ptr<Device> Store::conceding(const TimeGrid& grid, const Moves& moves) const {
  Contract contract = contract_;
  const double wanted_kwh = contract.final_kwh + contract.conceded_kwh;
  contract.final_kwh = std::min(wanted_kwh, levels_kwh(grid, moves).back());
  contract.conceded_kwh = wanted_kwh - contract.final_kwh;
  return std::make_unique<Store>(std::move(contract));
}

std::unique_ptr<Device> Store::following(const TimeGrid& grid, std::span<const Signal> signals,
                                         SeriesStore& /*store*/) const {
  Contract contract = contract_;
  contract.baseline_kw.resize(contract.periods.size());
  bool steered = false;
  each_period(signals, grid, [&](int t, const Signal& signal) {
    if (!contract.periods.contains(t)) return;
    contract.baseline_kw[t - contract.periods.first] = signal.kw;
    steered = true;
  });
  if (!steered) return nullptr;
  const double end_kwh =
      contract.storage.follow(contract.baseline_kw, contract.storage.max_kwh, grid.hours());
  // A battery that ended emptier than its schedule would only hide its rebound. A car needs no more than
  // before.
  if (contract.aim == Aim::reserve || end_kwh < contract.final_kwh) contract.final_kwh = end_kwh;
  return std::make_unique<Store>(std::move(contract));
}

}  // namespace flexor::portfolio
