#include "portfolio/device.hpp"

#include <algorithm>

#include <cmath>

namespace flexor::portfolio {

double movement(const Moves& moves) {
  double sum = 0;
  for (const Move& move : moves) sum += std::abs(move.change_kw);
  return sum;
}

double change_in(const Moves& moves, int period) {
  const auto found =
      std::find_if(moves.begin(), moves.end(), [&](const Move& move) { return move.period == period; });
  return found == moves.end() ? 0 : found->change_kw;
}

void add_changes(const Moves& moves, std::span<double> kw) {
  for (const Move& move : moves) kw[move.period] += move.change_kw;
}

Moves moves_of(std::span<const double> change_kw, int first) {
  Moves moves;
  for (int period = first; const double kw : change_kw) {
    if (std::abs(kw) >= least_change_kw) moves.push_back({period, kw});
    ++period;
  }
  return moves;
}

double Prices::charge_for(const Moves& moves) const {
  double sum = 0;
  for (const Move& move : moves)
    sum += per_kw[move.period] * move.change_kw + effort * std::abs(move.change_kw);
  return sum;
}

void add_signal(std::vector<Signal>& signals, int period, Command command, double kw) {
  if (!signals.empty()) {
    Signal& last = signals.back();
    if (last.periods.last == period && last.command == command && std::abs(last.kw - kw) < least_change_kw) {
      ++last.periods.last;
      return;
    }
  }
  signals.push_back({{period, period + 1}, command, kw});
}

void Device::add_baseline(std::span<double> kw) const {
  for (int period = 0; double& sum : kw) sum += baseline_kw(period++);
}

Moves Device::interpret(const TimeGrid& grid, const Formulation& formulation,
                        std::span<const double> values) const {
  std::vector<double> change_kw(grid.size());
  for (const Formulation::Lever& lever : formulation.levers) {
    const double value = values[lever.variable];
    change_kw[lever.period] += lever.change_kw * (divisible() ? value : std::round(value));
  }
  return moves_of(change_kw, 0);
}

double reach_kw(std::span<const Device* const> devices, int period, int sign) {
  double kw = 0;
  for (const Device* device : devices) {
    const Headroom headroom = device->headroom(period, sign);
    if (headroom.available) kw += headroom.kw;
  }
  return kw;
}

}  // namespace flexor::portfolio
