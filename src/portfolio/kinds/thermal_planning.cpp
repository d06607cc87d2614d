// A thermal device's two ways of being planned. A modulating one is a store that leaks.

#include <algorithm>
#include <cmath>

#include "portfolio/kinds/bands.hpp"
#include "portfolio/kinds/level_search.hpp"
#include "portfolio/kinds/on_off_search.hpp"
#include "portfolio/kinds/thermal.hpp"

namespace flexor::portfolio {

/// Cuts a period's power at the baseline and where the backup starts. Rates are in level for a kW.
template <class Visit>
void Thermal::each_band(int period, Visit visit) const {
  const double base = periods_[period].power_kw;
  const auto cut = [&](double from_kw, double to_kw, double rise_per_kw) {
    if (to_kw - from_kw <= least_band_kw) return;
    const Band::Rate rate{1 / rise_per_kw, rise_per_kw};
    const double border = std::clamp(base, from_kw, to_kw);
    if (border - from_kw > least_band_kw) visit(Band{from_kw, border, -less_price(period), rate, false});
    if (to_kw - border > least_band_kw) visit(Band{border, to_kw, more_price(period), rate, true});
  };
  cut(0, contract_.machine.rated_kw, mass_.rise_per_kw(period));
  cut(contract_.machine.rated_kw, mass_.most_kw(), mass_.backup_rise_per_kw());
}

template <class Visit>
void Thermal::each_setting(int period, double hours, Visit visit) const {
  const double base = periods_[period].power_kw;
  const auto offer = [&](double kw) {
    visit(
        Setting{mass_.sign() * (kw - base), mass_.rise(period, kw), fee_per_hour(period, kw - base) * hours});
  };
  offer(base);
  if (!contract_.available[period]) return;
  if (base != 0) offer(0);
  if (base != contract_.machine.rated_kw) offer(contract_.machine.rated_kw);
  if (base != mass_.most_kw() && contract_.machine.backup_kw > 0) offer(mass_.most_kw());
}

void Thermal::modulate(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  thread_local LevelSearch memory;  // kept from call to call
  LevelSearch& search = memory;
  const double sign = mass_.sign();
  search.start(mass_.initial_level(), size());
  for (int t = 0; t < size(); ++t) {
    const double base = periods_[t].power_kw;
    double low_kw = 0;
    double high_kw = mass_.most_kw();
    if (prices.room.limited()) {
      const double one = sign * prices.room.least_kw[t], other = sign * prices.room.most_kw[t];
      low_kw = std::clamp(base + (sign > 0 ? one : other), low_kw, high_kw);
      high_kw = std::clamp(base + (sign > 0 ? other : one), low_kw, high_kw);
    }
    const bool open = contract_.available[t];
    search.open(mass_.drift(t) + mass_.rise(t, open ? low_kw : base), mass_.keep());
    const auto add = [&](const Band& band) {
      const double kw = band.width_within(low_kw, high_kw);
      const double per_kw =
          band.price * grid.hours() + sign * prices.per_kw[t] + band.direction() * prices.effort;
      if (kw > least_band_kw) search.add({kw * band.rate.stored, per_kw * band.rate.metered});
    };
    if (open) each_band(t, add);
    search.close(periods_[t].allowed.low, periods_[t].allowed.high);
  }
  search.trace_back([&](int t, double added) {
    const double more_kw = mass_.power_for(t, added - mass_.drift(t)) - periods_[t].power_kw;
    if (std::abs(more_kw) >= least_change_kw) moves.emplace_back(t, sign * more_kw);
  });
  std::reverse(moves.begin(), moves.end());
}

OnOffSearch& Thermal::on_off_search(const TimeGrid& grid, const Prices& prices) const {
  thread_local OnOffSearch search;  // keeps its memory from call to call
  search.initial = mass_.initial_level();
  search.keep = mass_.keep();
  search.periods.resize(size());
  for (int t = 0; OnOffSearch::Period & period : search.periods) {
    period = {.low = periods_[t].allowed.low, .high = periods_[t].allowed.high};
    const double drift = mass_.drift(t);
    each_setting(t, grid.hours(), [&](const Setting& setting) {
      const double charge =
          prices.per_kw[t] * setting.change_kw + prices.effort * std::abs(setting.change_kw);
      period.choices[period.count++] = {drift + setting.rise, prices.room.allows(t, setting.change_kw)
                                                                  ? setting.fee + charge
                                                                  : solver::infinity};
    });
    ++t;
  }
  return search;
}

double Thermal::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  moves.clear();
  if (!contract_.on_off) {
    modulate(grid, prices, moves);
  } else if (const std::span<const int> chosen = on_off_search(grid, prices).plan(); chosen.empty()) {
    moves = known_;
  } else {
    for (int t = 0; t < size(); ++t) {
      if (chosen[t] == 0) continue;
      each_setting(t, grid.hours(), [&, n = 0](const Setting& setting) mutable {
        if (n++ == chosen[t]) moves.emplace_back(t, setting.change_kw);
      });
    }
  }
  double cost = 0;
  for (const Move& move : moves) cost += fee_per_hour(move.period, mass_.sign() * move.change_kw);
  return cost * grid.hours();
}

double Thermal::lower_bound(const TimeGrid& grid, const Prices& prices, double answered) const {
  return contract_.on_off ? std::min(answered, on_off_search(grid, prices).bound()) : answered;
}

Formulation Thermal::formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                               solver::Model& model) const {
  const std::vector<double> start_kw = powers_kw(start);
  const std::vector<double> start_level = levels(start);
  Formulation formulation;
  for (int t = 0; t < size(); ++t) {
    const Period& period = periods_[t];
    const int level =
        model.add_variable({period.allowed.low - 1e-9, period.allowed.high + 1e-9, 0, false, start_level[t]});
    const double unplanned = mass_.next_level(t, t == 0 ? mass_.initial_level() : 0, period.power_kw);
    const int balance = model.add_row({unplanned, unplanned});
    model.add_term(balance, {level, 1});
    if (t > 0) model.add_term(balance, {formulation.states.back(), -mass_.keep()});
    formulation.states.push_back(level);

    const Span band = comfort(t);
    formulation.wishes.push_back({Aim::comfort, level, 1, band.low, -solver::infinity});
    formulation.wishes.push_back({Aim::comfort, level, -1, band.high, handback_ceiling(t) + 1e-9});
    if (hands_back(t))
      formulation.wishes.push_back(
          {Aim::reserve, level, 1, std::min(band.high, period.level), -solver::infinity});
    if (!contract_.available[t]) continue;

    if (contract_.on_off) {
      std::vector<solver::Term> others;
      each_setting(t, grid.hours(), [&](const Setting& setting) {
        if (setting.change_kw == 0) return;
        const bool taken =
            std::abs(mass_.sign() * (start_kw[t] - period.power_kw) - setting.change_kw) < tolerance_kw;
        others.push_back({model.add_variable({0, 1, setting.fee, true, taken ? 1.0 : 0.0}), 1});
        model.add_term(balance, {others.back().variable, mass_.rise(t, period.power_kw) - setting.rise});
        formulation.levers.push_back({t, others.back().variable, setting.change_kw});
      });
      if (others.size() > 1) model.add_row({.high = 1}, others);
      continue;
    }
    std::vector<Band> bands;
    each_band(t, [&](const Band& part) {
      const double fee = part.price * part.direction() * grid.hours();
      const int kw = model.add_variable({0, part.width_kw(), fee, false, part.reached_by(start_kw[t])});
      model.add_term(balance, {kw, -part.direction() * part.rate.stored});
      formulation.levers.push_back({t, kw, mass_.sign() * part.direction()});
      bands.push_back(part);
    });
    keep_in_order(bands, level + 1, incentives.favour(t, mass_.sign()), start_kw[t], model);
  }
  return formulation;
}

Moves Thermal::interpret(const TimeGrid& grid, const Formulation& formulation,
                         std::span<const double> values) const {
  if (contract_.on_off) return Device::interpret(grid, formulation, values);
  // By the levels: where bands were filled out of turn, this is the plan that is as good and is possible.
  Moves moves;
  double level = mass_.initial_level();
  for (int t = 0; t < size(); ++t) {
    const double base = periods_[t].power_kw;
    const double rise = values[formulation.states[t]] - mass_.next_level(t, level, 0);
    double kw = std::clamp(mass_.power_for(t, rise), 0.0, mass_.most_kw());
    if (!contract_.available[t] || std::abs(kw - base) < least_change_kw) kw = base;
    if (kw != base) moves.emplace_back(t, mass_.sign() * (kw - base));
    level = mass_.next_level(t, level, kw);
  }
  return moves;
}

}  // namespace flexor::portfolio
