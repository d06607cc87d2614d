#include "reliable/steered.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace flexor::reliable {
namespace {

using namespace portfolio;

/// Twice what a plan's files may be off by.
constexpr double rounding_kw = 2e-6;

class Idle final : public Device {
 public:
  double baseline_kw(int /*period*/) const override { return 0; }
  double respond(const TimeGrid& /*grid*/, const Prices& /*prices*/, Moves& moves) const override {
    moves.clear();
    return 0;
  }
  bool divisible() const override { return false; }
  Formulation formulate(const TimeGrid& /*grid*/, const Incentives& /*incentives*/, const Moves& /*start*/,
                        solver::Model& /*model*/) const override {
    return {};
  }
  Verdict check(const TimeGrid& /*grid*/, const Moves& moves) const override {
    return moves.empty() ? Verdict()
                         : Verdict::broken("called although it is left out", moves.front().period);
  }
  std::vector<Signal> signals(const Moves& /*moves*/) const override { return {}; }
  Headroom headroom(int /*period*/, int /*sign*/) const override { return {}; }
};

Moves::const_iterator first_from(const Moves& moves, int period) {
  return std::ranges::lower_bound(moves, period, {}, &Move::period);
}

/// Whether a plan has each of these changes.
bool includes(const Moves& moves, const Moves& changes) {
  return std::ranges::all_of(changes, [&](const Move& change) {
    const auto found = first_from(moves, change.period);
    const double kw = found != moves.end() && found->period == change.period ? found->change_kw : 0;
    return std::abs(kw - change.change_kw) <= 2 * rounding_kw;
  });
}

}  // namespace

const Device& idle() {
  static const Idle device;
  return device;
}

Prices Repriced::inner_prices(const TimeGrid& grid, const Prices& prices) const {
  Prices own{prices.per_kw, (prices.effort + surcharge_ * grid.hours()) / factor_, prices.room};
  if (factor_ == 1) return own;
  thread_local std::vector<double> per_kw;  // valid until this thread's next call
  per_kw.assign(prices.per_kw.begin(), prices.per_kw.end());
  for (double& price : per_kw) price /= factor_;
  own.per_kw = per_kw;
  return own;
}

double Repriced::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  const double cost = inner().respond(grid, inner_prices(grid, prices), moves);
  return cost_of(grid, cost, moves);
}

double Repriced::lower_bound(const TimeGrid& grid, const Prices& prices, double answered) const {
  return factor_ * inner().lower_bound(grid, inner_prices(grid, prices), answered / factor_);
}

Formulation Repriced::formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                                solver::Model& model) const {
  const auto first = static_cast<int>(model.variables().size());
  Formulation formulation = inner().formulate(grid, incentives, start, model);
  for (int variable = first; variable < std::ssize(model.variables()); ++variable)
    model.variable(variable).cost *= factor_;
  for (const Formulation::Lever& lever : formulation.levers)
    model.variable(lever.variable).cost += surcharge_ * grid.hours() * std::abs(lever.change_kw);
  return formulation;
}

Verdict Repriced::check(const TimeGrid& grid, const Moves& moves) const {
  Verdict verdict = inner().check(grid, moves);
  verdict.cost = cost_of(grid, verdict.cost, moves);
  return verdict;
}

Pinned::Pinned(const Device& device, const Moves& earlier, int now, std::span<const int> quiet)
    : Wrapped(device),
      earlier_(&earlier),
      past_(earlier.begin(), first_from(earlier, now)),
      now_(now),
      quiet_(quiet) {}

void Pinned::put_past(Moves& moves) const {
  moves.erase(moves.begin(), first_from(moves, now_));
  moves.insert(moves.begin(), past_.begin(), past_.end());
}

Prices Pinned::approach(const TimeGrid& grid, const Prices& prices, Moves& moves, double& cost) const {
  thread_local std::vector<double> least_kw, most_kw, per_kw;  // valid until this thread's next call
  least_kw.assign(prices.room.least_kw.begin(), prices.room.least_kw.end());
  most_kw.assign(prices.room.most_kw.begin(), prices.room.most_kw.end());
  least_kw.resize(grid.size(), -solver::infinity);
  most_kw.resize(grid.size(), solver::infinity);
  std::fill_n(least_kw.begin(), now_, 0.0);
  std::fill_n(most_kw.begin(), now_, 0.0);
  for (const int period : quiet_) least_kw[period] = most_kw[period] = 0;
  for (const Move& move : past_) {
    least_kw[move.period] = move.change_kw - rounding_kw;
    most_kw[move.period] = move.change_kw + rounding_kw;
  }
  Prices own{prices.per_kw, prices.effort, {least_kw, most_kw}};
  cost = inner().respond(grid, own, moves);
  if (includes(moves, past_)) return own;

  // Some kinds may always stay as they are, whatever the room. Those are paid to repeat their past.
  constexpr double reward = 1e9;
  per_kw.assign(prices.per_kw.begin(), prices.per_kw.end());
  for (const Move& move : past_) {
    if (move.change_kw == 0) continue;
    per_kw[move.period] -= reward / grid.size() / move.change_kw;
    if (divisible()) (move.change_kw > 0 ? most_kw : least_kw)[move.period] = move.change_kw;
  }
  own.per_kw = per_kw;
  cost = inner().respond(grid, own, moves);
  return own;
}

double Pinned::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  double cost = 0;
  approach(grid, prices, moves, cost);
  if (past_.empty() && quiet_.empty() && (moves.empty() || moves.front().period >= now_)) return cost;
  put_past(moves);
  if (const Verdict verdict = check(grid, moves); verdict.kept()) return verdict.cost;
  moves = *earlier_;
  return inner().check(grid, moves).cost;
}

double Pinned::lower_bound(const TimeGrid& grid, const Prices& prices, double answered) const {
  Moves moves;
  double cost = 0;
  const Prices own = approach(grid, prices, moves, cost);
  const double total = cost + own.charge_for(moves);
  const double doubt = total - inner().lower_bound(grid, own, total);
  const double earlier = inner().check(grid, *earlier_).cost + prices.charge_for(*earlier_);
  return std::min({answered, earlier, cost + prices.charge_for(moves) - doubt});
}

Formulation Pinned::formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                              solver::Model& model) const {
  Incentives wider = incentives;
  std::vector<std::optional<solver::Limits>> limits(grid.size());
  std::fill_n(limits.begin(), now_, solver::Limits{0, 0});
  for (const Move& move : past_) {
    wider.lower[move.period] = wider.higher[move.period] = true;
    limits[move.period] = {move.change_kw - rounding_kw, move.change_kw + rounding_kw};
  }
  for (const int t : quiet_) {
    const double kw = change_in(start, t);  // 0, unless it has had to keep its earlier plan
    limits[t] = {std::min(0.0, kw), std::max(0.0, kw)};
  }
  Formulation formulation =
      inner().formulate(grid, wider, start.empty() && !past_.empty() ? *earlier_ : start, model);
  std::vector<int> rows(grid.size(), -1);
  for (const auto [t, variable, change_kw] : formulation.levers) {
    if (!limits[t]) continue;
    if (rows[t] < 0) rows[t] = model.add_row(*limits[t]);
    model.add_term(rows[t], {variable, change_kw});
  }
  return formulation;
}

Moves Pinned::interpret(const TimeGrid& grid, const Formulation& formulation,
                        std::span<const double> values) const {
  Moves moves = inner().interpret(grid, formulation, values);
  put_past(moves);
  return moves;
}

Verdict Pinned::check(const TimeGrid& grid, const Moves& moves) const {
  if (!std::equal(moves.begin(), first_from(moves, now_), past_.begin(), past_.end()))
    return Verdict::broken("its past is changed", 0);
  for (const int period : quiet_) {
    if (std::abs(change_in(moves, period)) > tolerance_kw && moves != *earlier_)
      return Verdict::broken("called although it has dropped out", period);
  }
  return inner().check(grid, moves);
}

Moves exact_plan(const Device& device, const TimeGrid& grid, const Moves& rounded) {
  const bool kept = device.check(grid, rounded).kept();
  if (rounded.empty() || (kept && device.divisible())) return rounded;
  const std::vector<double> free(grid.size());
  Moves moves;
  double cost = 0;
  Pinned(device, rounded, grid.size()).approach(grid, {free}, moves, cost);
  return includes(moves, rounded) && (moves.size() == rounded.size() || !kept) ? moves : rounded;
}

}  // namespace flexor::reliable
