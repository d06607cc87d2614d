#include "portfolio/kinds/shiftable.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::portfolio {

std::vector<double> run_shape(std::span<const double> parts_kw, double duration_minutes,
                              double step_minutes) {
  std::vector<double> shape(static_cast<std::size_t>(std::ceil(duration_minutes / step_minutes)));
  const double width = duration_minutes / static_cast<double>(parts_kw.size()) / step_minutes;  // in periods
  for (double part = 0; const double kw : parts_kw) {
    const double from = part * width;
    const double to = ++part * width;
    for (double t = std::floor(from); t < to && t < static_cast<double>(shape.size()); ++t) {
      shape[static_cast<std::size_t>(t)] += kw * (std::min(to, t + 1) - std::max(from, t));
    }
  }
  return shape;
}

bool Shiftable::may_start(int start) const {
  const Periods window = contract_.window;
  const int* open_until = contract_.available.open_until;
  if (start == contract_.start || open_until == nullptr || open_until[window.first] >= window.last)
    return true;
  for (int t = window.first; t < window.last; ++t) {
    if (!contract_.available[t] && std::abs(power_kw(start, t) - baseline_kw(t)) >= least_change_kw)
      return false;
  }
  return true;
}

void Shiftable::move_to(int start, Moves& moves) const {
  moves.clear();
  const auto [early, late] = std::minmax(start, contract_.start);
  for (int t = early; t < late + length(); ++t) {
    if (t == early + length()) t = std::max(t, late);
    const double change_kw = power_kw(start, t) - baseline_kw(t);
    if (std::abs(change_kw) >= least_change_kw) moves.push_back({t, change_kw});
  }
}

double Shiftable::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  moves.clear();
  const int earliest = contract_.window.first;
  const int latest = contract_.window.last - length();
  if (earliest == latest) return 0;

  const auto charge = [&](int start) {
    double sum = 0;
    for (int n = 0; n < length(); ++n) sum += contract_.shape_kw[n] * prices.per_kw[start + n];
    return sum;
  };
  const double fee = contract_.price_per_hour * grid.hours();
  const auto fits = [&](int start) {
    for (int t = earliest; prices.room.limited() && t < contract_.window.last; ++t) {
      if (!prices.room.allows(t, power_kw(start, t) - baseline_kw(t))) return false;
    }
    return true;
  };
  int best = contract_.start;
  double least = fits(best) ? charge(best) : solver::infinity;
  // Nearest first, so that a tie goes to the shorter move.
  for (int distance = 1; distance <= std::max(contract_.start - earliest, latest - contract_.start);
       ++distance) {
    for (const int start : {contract_.start + distance, contract_.start - distance}) {
      if (start < earliest || start > latest) continue;
      double total = fee * distance + charge(start);
      if (total >= least) continue;
      for (int n = 0; n < length() + std::min(distance, length()); ++n) {
        total += prices.effort * std::abs(power_kw(0, n) - power_kw(std::min(distance, length()), n));
      }
      if (total >= least || !fits(start) || !may_start(start)) continue;
      least = total;
      best = start;
    }
  }
  if (best != contract_.start) move_to(best, moves);
  return fee * std::abs(best - contract_.start);
}

Formulation Shiftable::formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                                 solver::Model& model) const {
  const std::optional<int> known = start_of(start);
  Formulation formulation;
  std::vector<solver::Term> choices;
  Moves moves;
  for (int from = contract_.window.first; from + length() <= contract_.window.last; ++from) {
    if (!may_start(from)) continue;
    move_to(from, moves);
    const double fee = contract_.price_per_hour * grid.hours() * std::abs(from - contract_.start);
    const auto favoured = [&](const Move& move) { return incentives.favour(move.period, move.change_kw); };
    if (fee >= 0 && std::none_of(moves.begin(), moves.end(), favoured)) continue;
    const int chosen = model.add_variable({0, 1, fee, true, from == known ? 1.0 : 0.0});
    choices.push_back({chosen, 1});
    for (const Move& move : moves) formulation.levers.push_back({move.period, chosen, move.change_kw});
  }
  if (choices.size() > 1) model.add_row({.high = 1}, choices);
  return formulation;
}

std::optional<int> Shiftable::start_of(const Moves& moves) const {
  if (moves.empty()) return contract_.start;
  const Periods window = contract_.window;
  if (!window.contains(moves.front().period) || !window.contains(moves.back().period)) return std::nullopt;
  std::vector<double> planned_kw(window.size());
  for (int t = window.first; t < window.last; ++t) planned_kw[t - window.first] = baseline_kw(t);
  for (const Move& move : moves) planned_kw[move.period - window.first] += move.change_kw;
  for (int start = window.first; start + length() <= window.last; ++start) {
    int t = window.first;
    while (t < window.last &&
           std::abs(planned_kw[t - window.first] - power_kw(start, t)) <= 2 * least_change_kw)
      ++t;
    if (t == window.last) return start;
  }
  return std::nullopt;
}

Verdict Shiftable::check(const TimeGrid& grid, const Moves& moves) const {
  const std::optional<int> start = start_of(moves);
  if (!start) return Verdict::broken("not its whole run inside its window", moves.front().period);
  if (!may_start(*start))
    return Verdict::broken("controlled outside its available hours", moves.front().period);
  return {.cost = std::abs(*start - contract_.start) * grid.hours() * contract_.price_per_hour};
}

std::vector<Signal> Shiftable::signals(const Moves& moves) const {
  if (moves.empty()) return {};
  const int start = start_of(moves).value();
  const Signal run{{start, start + length()}, Command::start};
  if (start > contract_.start) return {{{contract_.start, start}, Command::hold}, run};
  // Having run early, it must not run again at its usual time.
  return {run, {{std::max(run.periods.last, contract_.start), contract_.start + length()}, Command::hold}};
}

Headroom Shiftable::headroom(int period, int sign) const {
  double most = 0;
  for (int start = contract_.window.first; start + length() <= contract_.window.last; ++start) {
    const double kw = sign * (power_kw(start, period) - baseline_kw(period));
    if (kw > most && may_start(start)) most = kw;
  }
  return {most};
}

std::unique_ptr<Device> Shiftable::following(const TimeGrid& grid, std::span<const Signal> signals,
                                             SeriesStore& /*store*/) const {
  // The appliance may have other runs. This one's `start` adjoins the `hold` on its usual time.
  for (const Signal& hold : signals) {
    if (hold.command != Command::hold || hold.periods.last <= contract_.start ||
        hold.periods.first >= contract_.start + length())
      continue;
    const bool later = hold.periods.first == contract_.start && &hold != &signals.back() &&
                       (&hold + 1)->command == Command::start &&
                       (&hold + 1)->periods.first == hold.periods.last;
    if (!later && &hold == &signals.front()) continue;
    Contract contract = contract_;
    contract.start = (later ? &hold + 1 : &hold - 1)->periods.first;
    const Periods run{contract.start, contract.start + length()};
    const bool movable = run.first >= std::max(0, contract.window.first) &&
                         run.last <= std::min(grid.size(), contract.window.last);
    if (!movable) contract.window = run;
    return std::make_unique<Shiftable>(std::move(contract));
  }
  return nullptr;
}

}  // namespace flexor::portfolio
