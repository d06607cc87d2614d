// A store's two ways of being planned. Both see a period as bands of power.

#include <algorithm>
#include <array>
#include <cmath>

#include "portfolio/kinds/level_curve.hpp"
#include "portfolio/kinds/store.hpp"

namespace flexor::portfolio {
namespace {

/// A range of power with one price and one efficiency, wholly on one side of the baseline.
struct Band {
  /// kWh at the meter for one kWh stored, and the reverse.
  struct Rate {
    double metered = 1;
    double stored = 1;
  };

  double from_kw = 0;
  double to_kw = 0;
  /// The contract's cost of one more kWh at the meter, which is a saving below the baseline.
  double price = 0;
  Rate rate;
  bool above_baseline = false;

  double width_kw() const { return to_kw - from_kw; }
  double direction() const { return above_baseline ? 1 : -1; }
  /// How far a power reaches into the band, counted from the baseline's side.
  double reached_by(double kw) const {
    return std::clamp(above_baseline ? kw - from_kw : to_kw - kw, 0.0, width_kw());
  }
};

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
      if (band.width_kw() > 1e-10) visit(band);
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

/// Dynamic programming over the level: forward for the cost of each level, then back for the way there.
class LevelSearch {
 public:
  void run(const Store& store, const TimeGrid& grid, const Prices& prices, Moves& moves) {
    const Store::Contract& contract = store.contract();
    const Storage& storage = contract.storage;
    const Bands bands(contract);
    const double hours = grid.hours();
    const double per_hour = 1 / hours;
    stages_.resize(contract.periods.size());
    saved_count_ = 0;
    curve_.reset(storage.initial_kwh);
    for (int t = contract.periods.first; Stage & stage : stages_) {
      const double base = store.baseline_kw(t);
      const bool open = contract.available[t];
      stage.lowest_kwh = bands.stored(open ? -storage.discharge_kw : base) * hours;
      stage.count = 0;
      const auto add = [&](const Band& band) {
        const double charge = (prices.per_kw[t] + band.direction() * prices.effort) * per_hour;
        stage.segments[stage.count++] = {band.width_kw() * hours * band.rate.stored,
                                         (band.price + charge) * band.rate.metered};
      };
      if (open) bands.each(t, base, add);
      advance(stage);
      curve_.shift_within(stage.lowest_kwh, storage.min_kwh, storage.max_kwh);
      ++t;
    }
    curve_.shift_within(0, contract.final_kwh, storage.max_kwh);

    double level = curve_.cheapest_level();
    for (int t = contract.periods.last - 1; t >= contract.periods.first; --t) {
      const Stage& stage = stages_[t - contract.periods.first];
      const double kwh = stage.lowest_kwh + rise_to(stage, level - stage.lowest_kwh);
      level -= kwh;
      const double change_kw = bands.metered(kwh * per_hour) - store.baseline_kw(t);
      if (std::abs(change_kw) >= least_change_kw) moves.push_back({t, change_kw});
    }
    std::reverse(moves.begin(), moves.end());
  }

 private:
  static constexpr int not_saved = -1;

  /// A period's choices: the level changes by `lowest_kwh`, and rises from there through the segments.
  struct Stage {
    double lowest_kwh;
    std::array<Segment, 3> segments;
    std::array<double, 3> used_above;  // where all is convex, the way back needs only these levels
    std::size_t count;
    int saved;  // otherwise it needs the whole curve before this period
  };

  void advance(Stage& stage) {
    bool convex = curve_.convex();
    for (std::size_t n = 1; n < stage.count; ++n)
      convex &= stage.segments[n - 1].slope <= stage.segments[n].slope;
    stage.saved = not_saved;
    if (convex || stage.count == 0) {
      for (std::size_t n = 0; n < stage.count; ++n) stage.used_above[n] = curve_.merge(stage.segments[n]);
    } else {
      if (saved_count_ == static_cast<int>(saved_.size())) saved_.emplace_back();
      stage.saved = saved_count_++;
      saved_[stage.saved] = curve_;
      curve_.extend({stage.segments.data(), stage.count});
    }
  }

  double rise_to(const Stage& stage, double level) const {
    if (stage.saved != not_saved)
      return saved_[stage.saved].best_rise({stage.segments.data(), stage.count}, level);
    double rise = 0;
    for (std::size_t n = 0; n < stage.count; ++n) {
      rise += std::clamp(level - stage.used_above[n], 0.0, stage.segments[n].kwh);
    }
    return rise;
  }

  LevelCurve curve_;
  std::vector<Stage> stages_;
  std::vector<LevelCurve> saved_;
  int saved_count_ = 0;
};

/// A linear model fills bands out of turn where that pays: by price, or by burning energy in losses when
/// more use is wanted. There a binary makes the bands below a border fill before those above it.
void keep_in_order(std::span<const Band> bands, int first_variable, bool higher_wanted, double start_kw,
                   solver::Model& model) {
  for (std::size_t border = 1; border < bands.size(); ++border) {
    const Band& below = bands[border - 1];
    const Band& above = bands[border];
    const bool burns = higher_wanted && below.rate.metered != above.rate.metered;
    if (!burns && below.price * below.rate.metered <= above.price * above.rate.metered) continue;
    const int beyond = model.add_variable({0, 1, 0, true, start_kw > above.from_kw - 1e-9 ? 1.0 : 0.0});
    for (std::size_t n = 0; n < bands.size(); ++n) {
      // The band's filling, counted upward, less all of it where the power is beyond the border.
      const std::array<solver::Term, 2> terms{
          {{first_variable + static_cast<int>(n), bands[n].direction()}, {beyond, -bands[n].width_kw()}}};
      const double empty = bands[n].above_baseline ? 0 : -bands[n].width_kw();
      model.add_row(n < border ? solver::Limits{.low = empty} : solver::Limits{.high = empty}, terms);
    }
  }
}

}  // namespace

double Store::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  thread_local LevelSearch search;  // keeps its memory from call to call
  moves.clear();
  search.run(*this, grid, prices, moves);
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
