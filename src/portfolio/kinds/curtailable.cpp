#include "portfolio/kinds/curtailable.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::portfolio {

double Curtailable::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  moves.clear();
  double cost = 0;
  for (int t = 0; t < grid.size(); ++t) {
    const double change_kw = full_cut_kw(t);
    const double size = std::abs(change_kw);
    const double fee = contract_.price_per_kwh[t] * grid.hours() * size;
    if (fee + prices.per_kw[t] * change_kw + prices.effort * size >= 0) continue;
    if (!contract_.available[t] || size < least_change_kw) continue;
    moves.push_back({t, change_kw});
    cost += fee;
  }
  return cost;
}

Formulation Curtailable::formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                                   solver::Model& model) const {
  std::vector<double> start_kw(grid.size());
  for (const Move& move : start) start_kw[move.period] = move.change_kw;
  Formulation formulation;
  for (int t = 0; t < grid.size(); ++t) {
    const double change_kw = full_cut_kw(t);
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
  for (const auto [t, change_kw] : moves) {
    const double size = std::abs(baseline_kw(t));
    const double cut = baseline_kw(t) >= 0 ? -change_kw : change_kw;
    if (!contract_.available[t]) return Verdict::broken("cut outside its available hours", t);
    if (cut < -tolerance_kw) return Verdict::broken("raised above its baseline", t);
    if (cut > contract_.max_share * size + tolerance_kw) return Verdict::broken("cut by too much", t);
    if (contract_.all_or_nothing && cut < size - tolerance_kw)
      return Verdict::broken("partly disconnected", t);
    cost += cut * grid.hours() * contract_.price_per_kwh[t];
  }
  return {.cost = cost};
}

std::vector<Signal> Curtailable::signals(const Moves& moves) const {
  std::vector<Signal> result;
  for (const auto [t, change_kw] : moves) {
    if (contract_.all_or_nothing) {
      add_signal(result, t, Command::off);
    } else {
      add_signal(result, t, Command::limit, baseline_kw(t) + change_kw);
    }
  }
  return result;
}

Headroom Curtailable::headroom(int period, int sign) const {
  return {std::max(0.0, sign * full_cut_kw(period)), contract_.available[period]};
}

}  // namespace flexor::portfolio
