// A store's two ways of being planned. Both see a period as bands of power.

#include <algorithm>
#include <cmath>

#include "portfolio/kinds/bands.hpp"
#include "portfolio/kinds/level_search.hpp"
#include "portfolio/kinds/store.hpp"

namespace flexor::portfolio {
namespace {

/// Cuts a period's power, from full discharge to full charge, at zero and at the baseline.
class Bands {
 public:
  explicit Bands(const Store::Contract& contract)
      : contract_(contract),
        out_{contract.storage.discharge_efficiency, 1 / contract.storage.discharge_efficiency},
        in_{1 / contract.storage.charge_efficiency, contract.storage.charge_efficiency} {}

  template <class Visit>
  void each(int period, double base, Visit visit) const {
    const auto add = [&](const Band& band) {
      if (band.width_kw() > least_band_kw) visit(band);
    };
    const double raise_price = contract_.raise_price[period];
    add({-contract_.storage.discharge_kw, std::min(base, 0.0), -contract_.discharge_price[period], out_,
         false});
    if (base < 0) add({base, 0, raise_price, out_, true});
    if (base > 0) add({0, base, -contract_.defer_price[period], in_, false});
    add({std::max(base, 0.0), contract_.storage.charge_kw, raise_price, in_, true});
  }

  /// As Storage::power_for and Storage::inflow, without their divisions.
  double metered(double stored) const { return stored * (stored > 0 ? in_.metered : out_.metered); }
  double stored(double metered) const { return metered * (metered > 0 ? in_.stored : out_.stored); }

 private:
  const Store::Contract& contract_;
  Band::Rate out_;
  Band::Rate in_;
};

void find_cheapest(const Store& store, const TimeGrid& grid, const Prices& prices, Moves& moves) {
  thread_local LevelSearch memory;  // kept from call to call
  LevelSearch& search = memory;
  const Store::Contract& contract = store.contract();
  const Storage& storage = contract.storage;
  const Bands bands(contract);
  const double hours = grid.hours();
  const double per_hour = 1 / hours;
  search.start(storage.initial_kwh, contract.periods.size());
  for (int t = contract.periods.first; t < contract.periods.last; ++t) {
    const double base = store.baseline_kw(t);
    double low_kw = -storage.discharge_kw;
    double high_kw = storage.charge_kw;
    if (prices.room.limited()) {
      low_kw = std::clamp(base + prices.room.least_kw[t], low_kw, high_kw);
      high_kw = std::clamp(base + prices.room.most_kw[t], low_kw, high_kw);
    }
    const bool open = contract.available[t];
    search.open(bands.stored(open ? low_kw : base) * hours);
    const auto add = [&](const Band& band) {
      const double kw = band.width_within(low_kw, high_kw);
      const double charge = (prices.per_kw[t] + band.direction() * prices.effort) * per_hour;
      if (kw > least_band_kw)
        search.add({kw * hours * band.rate.stored, (band.price + charge) * band.rate.metered});
    };
    if (open) bands.each(t, base, add);
    const bool last = t + 1 == contract.periods.last;
    search.close(last ? std::max(storage.min_kwh, contract.final_kwh) : storage.min_kwh, storage.max_kwh);
  }
  search.trace_back([&](int n, double kwh) {
    const int t = contract.periods.first + n;
    const double change_kw = bands.metered(kwh * per_hour) - store.baseline_kw(t);
    if (std::abs(change_kw) >= least_change_kw) moves.emplace_back(t, change_kw);
  });
  std::reverse(moves.begin(), moves.end());
}

}  // namespace

double Store::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  moves.clear();
  find_cheapest(*this, grid, prices, moves);
  double cost = 0;
  const Bands bands(contract_);
  for (const Move& move : moves) {
    const double base = baseline_kw(move.period);
    bands.each(move.period, base, [&](const Band& band) {
      cost += band.price * band.direction() * band.reached_by(base + move.change_kw);
    });
  }
  return cost * grid.hours();
}

Formulation Store::formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                             solver::Model& model) const {
  const Storage& storage = contract_.storage;
  const double hours = grid.hours();
  const std::vector<double> start_kw = planned_kw(start);
  const std::vector<double> start_kwh = levels_kwh(grid, start);
  Formulation formulation;
  for (int t = contract_.periods.first, n = 0; t < contract_.periods.last; ++t, ++n) {
    const bool last = t + 1 == contract_.periods.last;
    const double least =
        last ? std::clamp(contract_.final_kwh - 1e-9, storage.min_kwh, storage.max_kwh) : storage.min_kwh;
    const int level = model.add_variable({least, storage.max_kwh, 0, false, start_kwh[n]});
    const double unplanned = storage.inflow(baseline_kw(t)) * hours + (n == 0 ? storage.initial_kwh : 0);
    const int balance = model.add_row({unplanned, unplanned});
    model.add_term(balance, {level, 1});
    if (n > 0) model.add_term(balance, {formulation.states.back(), -1});
    formulation.states.push_back(level);
    if (last)
      formulation.wishes.push_back(
          {contract_.aim, level, 1, contract_.final_kwh + contract_.conceded_kwh, storage.min_kwh});
    if (!contract_.available[t]) continue;

    std::vector<Band> bands;
    Bands(contract_).each(t, baseline_kw(t), [&](const Band& band) { bands.push_back(band); });
    for (const Band& band : bands) {
      const double fee = band.price * band.direction() * hours;
      const int kw = model.add_variable({0, band.width_kw(), fee, false, band.reached_by(start_kw[n])});
      model.add_term(balance, {kw, -band.direction() * hours * band.rate.stored});
      formulation.levers.push_back({t, kw, band.direction()});
    }
    keep_in_order(bands, level + 1, incentives.higher[t], start_kw[n], model);
  }
  return formulation;
}

Moves Store::interpret(const TimeGrid& grid, const Formulation& formulation,
                       std::span<const double> values) const {
  // By the levels: where bands were filled out of turn, this is the plan that is as good and is possible.
  const Storage& storage = contract_.storage;
  std::vector<double> change_kw;
  double before = storage.initial_kwh;
  for (int t = contract_.periods.first; const int level : formulation.states) {
    const double kw = storage.power_for((values[level] - before) / grid.hours());
    const double allowed = std::clamp(kw, -storage.discharge_kw, storage.charge_kw);
    change_kw.push_back(contract_.available[t] ? allowed - baseline_kw(t) : 0);
    before = values[level];
    ++t;
  }
  return moves_of(change_kw, contract_.periods.first);
}

}  // namespace flexor::portfolio
