#include "portfolio/kinds/curtailable.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::portfolio {

double Curtailable::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  moves.clear();
  double cost = 0;
  for (int t = 0; t < grid.size(); ++t) {
    const double full_kw = full_cut_kw_[t];
    const double fee = contract_.price_per_kwh[t] * grid.hours();
    const bool pays = (fee + prices.effort) * std::abs(full_kw) + prices.per_kw[t] * full_kw < 0;
    if (!pays && !prices.room.limited()) continue;
    double change_kw = pays ? full_kw : 0;
    if (!prices.room.allows(t, change_kw)) {
      const double other_kw = pays ? 0 : full_kw;
      change_kw = contract_.all_or_nothing ? (prices.room.allows(t, other_kw) ? other_kw : 0)
                                           : std::clamp(prices.room.nearest(t, change_kw),
                                                        std::min(0.0, full_kw), std::max(0.0, full_kw));
    }
    if (!contract_.available[t] || std::abs(change_kw) < least_change_kw) continue;
    moves.push_back({t, change_kw});
    cost += fee * std::abs(change_kw);
  }
  return cost;
}

Formulation Curtailable::formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                                   solver::Model& model) const {
  std::vector<double> start_kw(grid.size());
  for (const Move& move : start) start_kw[move.period] = move.change_kw;
  Formulation formulation;
  for (int t = 0; t < grid.size(); ++t) {
    const double change_kw = full_cut_kw_[t];
    const double fee = contract_.price_per_kwh[t] * grid.hours() * std::abs(change_kw);
    if (!contract_.available[t] || std::abs(change_kw) < least_change_kw) continue;
    if (fee >= 0 && !incentives.favour(t, change_kw)) continue;
    const int share = model.add_variable({0, 1, fee, contract_.all_or_nothing, start_kw[t] / change_kw});
    formulation.levers.push_back({t, share, change_kw});
  }
  return formulation;
}

Verdict Curtailable::check(const TimeGrid& grid, const Moves& moves) const {
  double cost = 0;
  for (const auto [t, part, change_kw] : moves) {
    const double size = std::abs(baseline_kw(t));
    const double cut = baseline_kw(t) >= 0 ? -change_kw : change_kw;
    if (!contract_.available[t]) return Verdict::broken("cut outside its available hours", t);
    if (cut < -tolerance_kw) return Verdict::broken("raised above its baseline", t);
    if (cut > std::abs(full_cut_kw_[t]) + tolerance_kw) return Verdict::broken("cut by too much", t);
    if (contract_.all_or_nothing && cut < size - tolerance_kw)
      return Verdict::broken("partly disconnected", t);
    cost += cut * grid.hours() * contract_.price_per_kwh[t];
  }
  return {.cost = cost};
}

std::vector<Signal> Curtailable::signals(const Moves& moves) const {
  std::vector<Signal> result;
  for (const auto [t, part, change_kw] : moves) {
    if (contract_.all_or_nothing) {
      add_signal(result, t, Command::off);
    } else {
      add_signal(result, t, Command::limit, baseline_kw(t) + change_kw);
    }
  }
  return result;
}

Headroom Curtailable::headroom(int period, int sign) const {
  return {std::max(0.0, sign * full_cut_kw_[period]), contract_.available[period]};
}

std::unique_ptr<Device> Curtailable::following(const TimeGrid& grid, std::span<const Signal> signals,
                                               SeriesStore& store) const {
  std::vector<double> kw(grid.size()), full_cut_kw(grid.size());
  for (int t = 0; t < grid.size(); ++t) {
    kw[t] = baseline_kw(t);
    full_cut_kw[t] = full_cut_kw_[t];
  }
  each_period(signals, grid, [&](int t, const Signal& signal) {
    const double cut =
        std::clamp(signal.kw - kw[t], std::min(0.0, full_cut_kw[t]), std::max(0.0, full_cut_kw[t]));
    kw[t] += cut;
    full_cut_kw[t] -= cut;
  });
  auto device = std::make_unique<Curtailable>(contract_);
  device->contract_.baseline_kw = store.keep(std::move(kw));
  device->full_cut_kw_ = store.keep(std::move(full_cut_kw));
  return device;
}

}  // namespace flexor::portfolio
