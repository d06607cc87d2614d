#include "schedule/home_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace flexor::schedule {
namespace {

using namespace portfolio;
using solver::Term;

/// The connection, and then each Aim.
constexpr std::size_t rank_count = 4;

/// Its variables' start values are always the best solution so far.
class HomeModel {
 public:
  HomeModel(const Home& home, std::span<const Moves> start, bool sound, const solver::Solver& solver)
      : home_(home), grid_(*home.grid), sound_(sound), solver_(solver) {
    const std::vector<double> start_kw = home.use_under(start);
    const double beyond_kw = bill_of(grid_, home.tariff, start_kw).peak_kw - home.tariff.peak_paid_kw;
    peak_ = model_.add_variable({.cost = home.tariff.peak_price, .start = std::max(0.0, beyond_kw)});
    Incentives incentives{std::vector(grid_.size(), true), std::vector(grid_.size(), false)};
    for (int t = 0; t < grid_.size(); ++t) incentives.higher[t] = add_meter(t, start_kw[t]);
    for (std::size_t n = 0; n < start.size(); ++n) {
      first_variables_.push_back(model_.variables().size());
      const Formulation& part =
          parts_.emplace_back(home.devices[n]->formulate(grid_, incentives, start[n], model_));
      for (const Formulation::Lever& lever : part.levers)
        model_.add_term(meters_[lever.period], {lever.variable, -lever.change_kw});
      for (const Formulation::Wish& wish : part.wishes) add_wish(wish);
    }
    first_variables_.push_back(model_.variables().size());
    costs_ = solver::each(model_.variables(), &solver::Variable::cost);
  }

  /// Each rank comes as near to its limits as those before it allow, and is then held there.
  void keep_limits(double most_steps, const Progress& progress) {
    for (const std::vector<Term>& excess : excesses_) {
      std::vector<double> goal(costs_.size());
      for (const Term& term : excess) goal[term.variable] = term.factor;
      if (value_of(goal) > 1e-9) minimise(goal, 1e-6, most_steps, progress);
      if (value_of(goal) > 1e-9) {
        model_.add_row({.high = value_of(goal) + 1e-9}, excess);
      } else {
        for (const Term& term : excess)
          model_.variable(term.variable).high = model_.variable(term.variable).start;
      }
    }
  }

  /// Gives a bound on the bill plus the contracts' cost, which starts from a known one.
  double lower_cost(double bound, double gap, double most_steps, const Progress& progress) {
    const double fixed = home_.tariff.daily_charge * days_in(grid_);
    // The gap is a share of the whole, which the solver does not see.
    const double share = std::abs(value_of(costs_) + fixed) / std::max(1e-9, std::abs(value_of(costs_)));
    return std::max(
        bound, fixed + minimise(costs_, gap * std::min(1.0, share), most_steps, progress, bound - fixed));
  }

  /// With the whole choices as they are, this clears a search's rounding, and of equal schedules takes one
  /// that moves little.
  void conclude() {
    model_.fix_integers();
    std::vector<double> goal = costs_;
    for (const Formulation& part : parts_) {
      for (const Formulation::Lever& lever : part.levers)
        goal[lever.variable] += plan::effort_on(grid_) * std::abs(lever.change_kw);
    }
    model_.set_costs(goal);
    model_.start_at(solver_.solve(model_, {.basis = basis_}).values);
  }

  std::vector<Moves> plans() const {
    const std::vector<double> values = solver::each(model_.variables(), &solver::Variable::start);
    std::vector<Moves> all;
    for (std::size_t n = 0; n < parts_.size(); ++n)
      all.push_back(home_.devices[n]->interpret(grid_, parts_[n], values));
    return all;
  }

 private:
  /// Gives whether more use can pay in this period.
  bool add_meter(int t, double start_kw) {
    const double buy = home_.tariff.buy_price[t] * grid_.hours(),
                 sell = home_.tariff.sell_price[t] * grid_.hours();
    const double highest = home_.use_kw[t] + reach_kw(home_.devices, t, 1);
    const double lowest = home_.use_kw[t] - reach_kw(home_.devices, t, -1);
    const double most_in =
        std::max({0.0, start_kw, sound_ ? std::min(highest, home_.import_limit_kw) : highest});
    const double most_out =
        std::max({0.0, -start_kw, sound_ ? std::min(-lowest, home_.export_limit_kw) : -lowest});
    const int in = model_.add_variable({0, most_in, buy, false, std::max(0.0, start_kw)});
    const int out = model_.add_variable({0, most_out, -sell, false, std::max(0.0, -start_kw)});
    meters_.push_back(
        model_.add_row({home_.use_kw[t], home_.use_kw[t]}, std::vector<Term>{{in, 1}, {out, -1}}));
    if (sell > buy && most_in > 0 && most_out > 0) {  // only then would it gain by doing both at once
      const int imports = model_.add_variable({0, 1, 0, true, start_kw > 0 ? 1.0 : 0.0});
      model_.add_row({.high = 0}, std::vector<Term>{{in, 1}, {imports, -most_in}});
      model_.add_row({.high = most_out}, std::vector<Term>{{out, 1}, {imports, most_out}});
    }
    if (home_.tariff.peak_price > 0 && most_in > home_.tariff.peak_paid_kw)
      model_.add_row({.high = home_.tariff.peak_paid_kw}, std::vector<Term>{{in, 1}, {peak_, -1}});
    if (!sound_ && most_in > home_.import_limit_kw) soften(0, in, -1, home_.import_limit_kw, grid_.hours());
    if (!sound_ && most_out > home_.export_limit_kw) soften(0, out, -1, home_.export_limit_kw, grid_.hours());
    return (buy < 0 && highest > 0) || (sell < 0 && lowest < 0) || -lowest > home_.export_limit_kw;
  }

  void add_wish(const Formulation::Wish& wish) {
    solver::Variable& variable = model_.variable(wish.variable);
    double& bound = wish.sign > 0 ? variable.low : variable.high;
    if (sound_) {
      bound = wish.sign *
              std::max(wish.sign * bound, std::min(wish.sign * wish.wanted, wish.sign * variable.start));
      return;
    }
    bound = wish.sign * std::min(wish.sign * wish.utmost, wish.sign * variable.start);
    soften(1 + static_cast<std::size_t>(wish.aim), wish.variable, wish.sign, wish.wanted,
           wish.aim == Aim::comfort ? grid_.hours() : 1);
  }

  /// sign × variable ≥ sign × wanted, but for an excess that counts in its rank.
  void soften(std::size_t rank, int variable, double sign, double wanted, double weight) {
    const int excess =
        model_.add_variable({.start = std::max(0.0, sign * (wanted - model_.variable(variable).start))});
    model_.add_row({.low = sign * wanted}, std::vector<Term>{{variable, sign}, {excess, 1}});
    excesses_[rank].push_back({excess, weight});
  }

  double value_of(std::span<const double> goal) const { return model_.at_start(goal); }

  /// Gives a bound. The model without its integers is tried first, since it is far quicker and often enough.
  double minimise(std::span<const double> goal, double gap, double most_steps, const Progress& progress,
                  double bound = -solver::infinity) {
    model_.set_costs(goal);
    solver::Model relaxed = model_;
    relaxed.relax();
    const solver::Solution linear = solver_.solve(relaxed, {.basis = basis_});
    if (linear.status != solver::Status::solved) return bound;
    basis_ = linear.basis;
    bound = std::max(bound, linear.bound);
    if (is_whole(linear.values)) model_.start_at(linear.values);
    const auto is_near = [&] { return plan::gap_between(value_of(goal), bound) <= gap; };
    if (is_whole(linear.values) || is_near()) return bound;
    if (sound_) {
      bound = std::max(bound, linear.bound + lift(linear));
      round_off(prices_in(linear), bound + gap * std::abs(bound) / (1 + gap));
      if (is_near() || most_steps == 0) return bound;
    }

    const solver::Solution whole =
        solver_.solve(model_, {gap, bound + gap * std::abs(bound) / (1 + gap), most_steps, true}, progress);
    if (whole.objective < value_of(goal)) model_.start_at(whole.values);
    return std::max(bound, whole.bound);
  }

  /// Of one more kW at the meter.
  std::vector<double> prices_in(const solver::Solution& linear) const {
    std::vector<double> per_kw;
    per_kw.reserve(meters_.size());
    for (const int row : meters_) per_kw.push_back(linear.duals[row]);
    return per_kw;
  }

  /// At the linear optimum's prices, a device of whole choices does worse on its own than its linear part
  /// does. That raises the bound.
  double lift(const solver::Solution& linear) const {
    const std::vector<double> per_kw = prices_in(linear);
    const Prices prices{per_kw};
    double sum = 0;
    Moves moves;
    for (std::size_t n = 0; n < parts_.size(); ++n) {
      const Device& device = *home_.devices[n];
      if (device.divisible()) continue;
      double own = 0;
      for (std::size_t v = first_variables_[n]; v < first_variables_[n + 1]; ++v)
        own += costs_[v] * linear.values[v];
      for (const Formulation::Lever& lever : parts_[n].levers)
        own += per_kw[lever.period] * lever.change_kw * linear.values[lever.variable];
      const double cost = device.respond(grid_, prices, moves);
      sum += std::max(0.0, device.lower_bound(grid_, prices, cost + prices.charge_for(moves)) - own);
    }
    return sum;
  }

  /// The model in which each device of whole choices is held to its answer to some prices.
  solver::Model with_answers_to(std::span<const double> per_kw) const {
    solver::Model fixed = model_;
    Moves moves;
    for (std::size_t n = 0; n < parts_.size(); ++n) {
      if (home_.devices[n]->divisible()) continue;
      home_.devices[n]->respond(grid_, {per_kw}, moves);
      for (const Formulation::Lever& lever : parts_[n].levers) {
        if (std::abs(change_in(moves, lever.period) - lever.change_kw) > tolerance_kw)
          fixed.variable(lever.variable).high = 0;
      }
      for (const Formulation::Lever& lever : parts_[n].levers) {
        solver::Variable& variable = fixed.variable(lever.variable);
        if (std::abs(lever.change_kw) > tolerance_kw) variable.low = variable.high;
      }
    }
    return fixed;
  }

  /// Devices of whole choices answer the prices, the others make the best of that, and the prices move toward
  /// the result's. The best result is kept, if it is better than the start.
  void round_off(std::vector<double> per_kw, double good_enough) {
    const int rounds = std::ranges::all_of(home_.devices, &Device::divisible) ? 1 : 16;
    solver::Model best_model;
    solver::Solution best;
    for (int round = 0; round < rounds && best.objective > good_enough; ++round) {
      solver::Model fixed = with_answers_to(per_kw);
      solver::Model relaxed = fixed;
      relaxed.relax();
      solver::Solution found = solver_.solve(relaxed, {.basis = basis_});
      if (found.status != solver::Status::solved) break;
      std::ranges::transform(per_kw, prices_in(found), per_kw.begin(),
                             [&](double a, double b) { return std::lerp(a, b, 1.0 / (round + 4)); });
      if (found.objective >= best.objective) continue;
      best = std::move(found);
      best_model = std::move(fixed);
    }
    if (best.objective >= value_of(costs_)) return;
    if (!is_whole(best.values)) best = solver_.solve(best_model, {.gap = 1e-3, .most_steps = 2000});
    if (best.objective < value_of(costs_)) model_.start_at(best.values);
  }

  bool is_whole(std::span<const double> values) const {
    for (std::size_t n = 0; n < values.size(); ++n) {
      if (model_.variables()[n].integer && std::abs(values[n] - std::round(values[n])) > 1e-9) return false;
    }
    return true;
  }

  const Home& home_;
  const TimeGrid& grid_;
  bool sound_;
  const solver::Solver& solver_;
  solver::Model model_;
  solver::Basis basis_;
  int peak_ = 0;
  std::vector<int> meters_;  // rows
  std::vector<Formulation> parts_;
  std::vector<std::size_t> first_variables_;  // of each part, and the end of the last
  std::array<std::vector<Term>, rank_count> excesses_;
  std::vector<double> costs_;
};

}  // namespace

HomeSchedule improve_on_model(const Home& home, HomeSchedule start, bool sound, const plan::Options& options,
                              Search search, const Progress& progress) {
  if (sound && progress.must_stop()) return start;
  HomeModel model(home, start.plans, sound, *options.solver);
  const double most_steps = options.method == plan::Method::milp ? solver::infinity : 20'000;
  model.keep_limits(most_steps, progress);
  const double bound = model.lower_cost(start.lower_bound, options.gap,
                                        sound && search == Search::quick ? 0 : most_steps, progress);
  if (!std::isfinite(bound))
    throw std::runtime_error(options.solver->version() + " failed on the model of a home");
  model.conclude();
  return {model.plans(), bound};
}

}  // namespace flexor::schedule
