#include "portfolio/kinds/dispatchable.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::portfolio {
namespace {

/// The least output that counts as running, where `min_kw` is 0.
constexpr double idle_kw = 2 * tolerance_kw;
constexpr double rounding_kw = 1e-9;
/// Limits that differ in every period would make the search too slow.
constexpr std::size_t most_outputs = 4000;

/// For each output, the cheapest one before it that the ramp allows. Output 0 is off.
void cheapest_before(std::span<const double> kw, std::span<const double> cost, double ramp_kw,
                     double start_kw, std::span<int> before) {
  thread_local std::vector<int> window;  // outputs in reach that no later one beats
  window.clear();
  before[0] = 0;
  for (std::size_t n = 1, first = 0, next = 1; n < kw.size(); ++n) {
    for (; next < kw.size() && kw[next] <= kw[n] + ramp_kw + rounding_kw; ++next) {
      while (window.size() > first && cost[window.back()] > cost[next]) window.pop_back();
      window.push_back(static_cast<int>(next));
    }
    while (kw[window[first]] < kw[n] - ramp_kw - rounding_kw) ++first;
    const bool near_off = kw[n] <= start_kw + rounding_kw;
    before[n] = near_off && cost[0] <= cost[window[first]] ? 0 : window[first];
    if (near_off && cost[n] < cost[before[0]]) before[0] = static_cast<int>(n);
  }
}

}  // namespace

double Dispatchable::fuel_at(double kw) const {
  if (kw < idle_kw / 2) return 0;
  const double width = corner_kw(1) - corner_kw(0);
  if (width <= 0) return curve_at(contract_.min_kw);
  const int piece = std::clamp(static_cast<int>((kw - contract_.min_kw) / width), 0, contract_.pieces - 1);
  return std::lerp(curve_at(corner_kw(piece)), curve_at(corner_kw(piece + 1)),
                   (kw - corner_kw(piece)) / width);
}

std::vector<double> Dispatchable::outputs_kw(int periods, const Moves& moves) const {
  std::vector<double> kw = scheduled_kw_;
  kw.resize(periods);
  for (const Move& move : moves) kw[move.period] -= move.change_kw;
  return kw;
}

/// In a best plan each output is at a corner of the cost or at a limit, or some full ramps away from one.
std::vector<double> Dispatchable::telling_outputs_kw(int periods, const Room& room) const {
  const double least = std::max(contract_.min_kw, idle_kw);
  std::vector<double> outputs{0};
  const auto add = [&](double anchor) {
    const double ramps = std::min<double>(periods, contract_.max_kw / contract_.ramp_kw);
    for (int steps = -static_cast<int>(ramps); steps <= ramps; ++steps) {
      const double kw = steps == 0 ? anchor : anchor + steps * contract_.ramp_kw;
      if (least <= kw && kw <= contract_.max_kw) outputs.push_back(kw);
    }
  };
  const auto add_all = [&](std::vector<double> anchors, std::size_t most) {
    std::erase_if(anchors, [&](double kw) { return kw < least || kw > contract_.max_kw; });
    std::ranges::sort(anchors);
    anchors.erase(std::unique(anchors.begin(), anchors.end()), anchors.end());
    for (std::size_t n = 0; n < anchors.size() && outputs.size() < most; ++n) add(anchors[n]);
    std::ranges::sort(outputs);
    const auto same = [](double a, double b) { return b - a < rounding_kw / 4; };
    outputs.erase(std::unique(outputs.begin(), outputs.end(), same), outputs.end());
  };
  std::vector<double> anchors = scheduled_kw_;
  anchors.insert(anchors.end(), {least, start_kw(), contract_.max_kw});
  for (int corner = 1; corner < contract_.pieces; ++corner) anchors.push_back(corner_kw(corner));
  add_all(anchors, SIZE_MAX);
  anchors.clear();
  for (int t = 0; room.limited() && t < periods; ++t)
    anchors.insert(anchors.end(), {scheduled_kw(t) - room.least_kw[t], scheduled_kw(t) - room.most_kw[t]});
  add_all(anchors, most_outputs);
  return outputs;
}

double Dispatchable::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  const std::vector<double> kw = telling_outputs_kw(grid.size(), prices.room);
  std::vector<double> fuel(kw.size()), cost(kw.size()), next(kw.size());
  std::ranges::transform(kw, fuel.begin(), [&](double output) { return fuel_at(output) * grid.hours(); });
  std::vector<int> before(kw.size() * grid.size());
  for (int t = 0; t < grid.size(); ++t) {
    const std::span<int> own = std::span(before).subspan(t * kw.size(), kw.size());
    cheapest_before(kw, cost, contract_.ramp_kw, start_kw(), own);
    const double paid_for = fuel_at(scheduled_kw(t)) * grid.hours();
    for (std::size_t n = 0; n < kw.size(); ++n) {
      const double change_kw = scheduled_kw(t) - kw[n];
      const bool allowed =
          (is_open(t) && prices.room.allows(t, change_kw)) || std::abs(change_kw) < least_change_kw;
      next[n] = !allowed ? solver::infinity
                         : cost[own[n]] + std::max(0.0, fuel[n] - paid_for) + prices.per_kw[t] * change_kw +
                               prices.effort * std::abs(change_kw);
    }
    cost.swap(next);
  }
  moves.clear();
  double fees = 0;
  auto n = static_cast<std::size_t>(std::ranges::min_element(cost) - cost.begin());
  for (int t = grid.size() - 1; t >= 0; n = before[t-- * kw.size() + n]) {
    if (std::abs(scheduled_kw(t) - kw[n]) < least_change_kw) continue;
    moves.emplace_back(t, scheduled_kw(t) - kw[n]);
    fees += std::max(0.0, fuel[n] - fuel_at(scheduled_kw(t)) * grid.hours());
  }
  std::ranges::reverse(moves);
  return fees;
}

double Dispatchable::lower_bound(const TimeGrid& grid, const Prices& prices, double answered) const {
  if (!prices.room.limited() || telling_outputs_kw(grid.size(), prices.room).size() < most_outputs / 2)
    return answered;
  const Prices unlimited{prices.per_kw, prices.effort};
  Moves moves;
  const double cost = respond(grid, unlimited, moves);
  return cost + unlimited.charge_for(moves);
}

Formulation Dispatchable::formulate(const TimeGrid& grid, const Incentives& /*incentives*/,
                                    const Moves& start, solver::Model& model) const {
  const std::vector<double> known_kw = outputs_kw(grid.size(), start);
  const double least = std::max(contract_.min_kw, contract_.price_per_hour > 0 ? idle_kw : 0);
  const bool commits = least > 0;  // otherwise being off is one output among the others
  Formulation formulation;
  for (int t = 0, was_on = 0; t < grid.size(); ++t) {
    const double base = scheduled_kw(t), known = known_kw[t], paid_for = fuel_at(base);
    const int on = model.add_variable({0, 1, 0, commits, known > idle_kw / 2 || !commits ? 1.0 : 0.0});
    const int output = model.add_variable({0, contract_.max_kw, 0, false, known});
    const int more = model.add_variable(
        {0, is_open(t) ? contract_.max_kw - base : 0, 0, false, std::max(0.0, known - base)});
    const int less = model.add_variable({0, is_open(t) ? base : 0, 0, false, std::max(0.0, base - known)});
    const int fuel = model.add_variable(
        {0, solver::infinity, grid.hours(), false, std::max(0.0, fuel_at(known) - paid_for)});
    using Terms = std::vector<solver::Term>;
    model.add_row({base, base}, Terms{{output, 1}, {more, -1}, {less, 1}});
    if (least > contract_.min_kw) model.add_row({.low = 0}, Terms{{output, 1}, {on, -least}});
    model.add_row({.high = 0}, Terms{{output, 1}, {on, -contract_.max_kw}});
    // A variable for each chord makes a far smaller model than a row for each.
    const int made = model.add_row({0, 0}, Terms{{output, -1}, {on, contract_.min_kw}});
    const int burnt = model.add_row({.low = -paid_for}, Terms{{fuel, 1}, {on, -curve_at(contract_.min_kw)}});
    for (int piece = 0; piece < contract_.pieces; ++piece) {
      const double from = corner_kw(piece), width = corner_kw(piece + 1) - from;
      const double slope = contract_.price_per_kwh + contract_.price_per_kw2_hour * (2 * from + width);
      const int kw = model.add_variable({0, width, 0, false, std::clamp(known - from, 0.0, width)});
      model.add_term(made, {kw, 1});
      model.add_term(burnt, {kw, -slope});
      // Up to its most efficient output, a unit that is partly on must not get the whole chord.
      if (curve_at(from) > slope * from) model.add_row({.high = 0}, Terms{{kw, 1}, {on, -width}});
    }
    if (t > 0 && contract_.ramp_kw < contract_.max_kw) {
      const double leap = start_kw() - contract_.ramp_kw;
      model.add_row({.high = start_kw()},
                    Terms{{output, 1}, {formulation.states.back(), -1}, {was_on, leap}});
      model.add_row({.high = start_kw()}, Terms{{output, -1}, {formulation.states.back(), 1}, {on, leap}});
    }
    formulation.levers.insert(formulation.levers.end(), {{t, more, -1}, {t, less, 1}});
    formulation.states.push_back(output);
    was_on = on;
  }
  return formulation;
}

Moves Dispatchable::interpret(const TimeGrid& /*grid*/, const Formulation& formulation,
                              std::span<const double> values) const {
  std::vector<double> change_kw;
  for (int t = 0; const int output : formulation.states) {
    const bool on = values[output - 1] > 0.5 || (contract_.min_kw == 0 && contract_.price_per_hour == 0);
    const double kw = on ? std::clamp(values[output], contract_.min_kw, contract_.max_kw) : 0;
    change_kw.push_back(is_open(t) ? scheduled_kw(t) - kw : 0);
    ++t;
  }
  return moves_of(change_kw, 0);
}

Verdict Dispatchable::check(const TimeGrid& grid, const Moves& moves) const {
  for (const Move& move : moves) {
    if (!is_open(move.period)) return Verdict::broken("controlled outside its available hours", move.period);
  }
  const std::vector<double> kw = outputs_kw(grid.size(), moves);
  double cost = 0;
  for (int t = 0; t < grid.size(); ++t) {
    const bool off = std::abs(kw[t]) <= tolerance_kw;
    if (!off && (kw[t] < contract_.min_kw - tolerance_kw || kw[t] > contract_.max_kw + tolerance_kw))
      return Verdict::broken("neither off nor within its outputs", t);
    const bool switches = t > 0 && (off || std::abs(kw[t - 1]) <= tolerance_kw);
    if (t > 0 && std::abs(kw[t] - kw[t - 1]) > (switches ? start_kw() : contract_.ramp_kw) + tolerance_kw)
      return Verdict::broken("past its ramp limit", t);
    cost += std::max(0.0, fuel_at(kw[t]) - fuel_at(scheduled_kw(t)));
  }
  return {.cost = cost * grid.hours()};
}

std::vector<Signal> Dispatchable::signals(const Moves& moves) const {
  std::vector<Signal> result;
  for (const auto [t, part, change_kw] : moves) {
    const double kw = baseline_kw(t) + change_kw;
    add_signal(result, t, kw > -tolerance_kw ? Command::off : Command::setpoint, kw > -tolerance_kw ? 0 : kw);
  }
  return result;
}

Headroom Dispatchable::headroom(int period, int sign) const {
  return {sign > 0 ? scheduled_kw(period) : contract_.max_kw - scheduled_kw(period), is_open(period)};
}

std::unique_ptr<Device> Dispatchable::following(const TimeGrid& grid, std::span<const Signal> signals,
                                                SeriesStore& /*store*/) const {
  auto device = std::make_unique<Dispatchable>(contract_);
  std::vector<double>& kw = device->scheduled_kw_;
  kw.resize(grid.size());
  each_period(signals, grid, [&](int t, const Signal& signal) {
    if (signal.kw < -tolerance_kw) kw[t] = std::clamp(-signal.kw, contract_.min_kw, contract_.max_kw);
  });
  // It ramps up to a schedule that starts later than the grid, and down from one that ends earlier.
  const auto stay_near = [&](double& own, double other) {
    if (other > start_kw() + rounding_kw) own = std::max({own, other - contract_.ramp_kw, contract_.min_kw});
  };
  for (int t = 1; t < grid.size(); ++t) stay_near(kw[t], kw[t - 1]);
  for (int t = grid.size() - 1; t > 0; --t) stay_near(kw[t - 1], kw[t]);
  return device;
}

}  // namespace flexor::portfolio
