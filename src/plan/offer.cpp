#include "plan/offer.hpp"

#include <algorithm>
#include <cmath>

#include "plan/bundle.hpp"
#include "plan/draft.hpp"
#include "plan/plan.hpp"

namespace flexor::plan {
namespace {

using namespace portfolio;

/// Takes the same kW in every period of a window, and pays for them. Beside the devices, with rows that
/// need nothing, it makes the planner find the most that they can hold.
class Buyer final : public Device {
 public:
  /// `most_kw` is its change when it takes all that it can; `pays` is for that.
  Buyer(Periods window, double most_kw, double pays) : window_(window), most_kw_(most_kw), pays_(pays) {}

  double baseline_kw(int /*period*/) const override { return 0; }
  bool divisible() const override { return true; }
  std::vector<Signal> signals(const Moves& /*moves*/) const override { return {}; }
  Headroom headroom(int /*period*/, int /*sign*/) const override { return {}; }

  double respond(const TimeGrid& /*grid*/, const Prices& prices, Moves& moves) const override {
    double charge = 0;
    for (int t = window_.first; t < window_.last; ++t)
      charge += prices.per_kw[t] * most_kw_ + prices.effort * std::abs(most_kw_);
    moves = moves_of(std::vector(charge < pays_ ? window_.size() : 0, most_kw_), window_.first);
    return moves.empty() ? 0 : -pays_;
  }

  Formulation formulate(const TimeGrid& /*grid*/, const Incentives& /*incentives*/, const Moves& start,
                        solver::Model& model) const override {
    const int share = model.add_variable({0, 1, -pays_, false, share_in(start)});
    Formulation formulation;
    for (int t = window_.first; t < window_.last; ++t) formulation.levers.push_back({t, share, most_kw_});
    return formulation;
  }

  Verdict check(const TimeGrid& /*grid*/, const Moves& moves) const override {
    const bool whole = moves.empty() || static_cast<int>(moves.size()) == window_.size();
    return whole ? Verdict{.cost = -pays_ * share_in(moves)}
                 : Verdict::broken("not the whole window", window_.first);
  }

 private:
  double share_in(const Moves& moves) const { return moves.empty() ? 0 : moves.front().change_kw / most_kw_; }

  Periods window_;
  double most_kw_;
  double pays_;
};

/// With all devices at their full power in the poorest period.
double upper_limit_kw(const Portfolio& portfolio, std::span<const Requirement> rows) {
  std::vector<double> kw(rows.size());
  for (const Entry& entry : portfolio.entries) {
    if (!portfolio.zones.includes(rows.front().zone, portfolio.sites[entry.site].zone)) continue;
    for (std::size_t n = 0; n < rows.size(); ++n) {
      const Headroom headroom = entry.device->headroom(rows[n].period, rows[n].sign);
      if (headroom.available) kw[n] += headroom.kw;
    }
  }
  return *std::min_element(kw.begin(), kw.end());
}

/// A plan for an ask of 0 kW that holds the most that it can.
Plan plan_the_most(const Portfolio& portfolio, const Ask& ask, const Options& options,
                   const Progress& progress) {
  const std::vector<Requirement> rows = requirements(portfolio, {&ask, 1});
  Problem problem = make_problem(portfolio, rows);
  const double limit_kw = upper_limit_kw(portfolio, rows);
  const double worth = problem.shortfall_price * static_cast<double>(rows.size());  // of a kW held
  const Buyer buyer({rows.front().period, rows.back().period + 1}, -rows.front().sign * limit_kw,
                    worth * limit_kw);
  if (limit_kw > tolerance_kw) {
    problem.units.push_back({&buyer, static_cast<std::uint32_t>(problem.footprints.size())});
    problem.footprints.push_back(footprint_in(ask.zone, portfolio, rows));
  }
  problem.shortfall_price = 2 * worth;
  Solution solution = solve(problem, options, progress);
  solution.answers.resize(portfolio.entries.size());
  solution.lower_bound = -solver::infinity;  // it bounded the buyer's gain, and no cost
  return audit(portfolio, rows, std::move(solution));
}

/// To the two decimals that are printed, so that no figure shown is more than is held.
double rounded_down(double kw) { return std::floor(kw * 100 + 0.001) / 100; }

double held_kw(const Plan& plan) {
  double least = solver::infinity;
  for (const Outcome& outcome : plan.outcomes) least = std::min(least, outcome.delivered_kw);
  return rounded_down(least);
}

class Ladder {
 public:
  Ladder(const Portfolio& portfolio, int steps, const Options& options, const Progress& progress)
      : portfolio_(portfolio), steps_(steps), options_(options), progress_(progress) {}

  bool stopped() const { return stopped_; }

  /// From the top down, since a plan that holds a step also holds all below it.
  std::vector<Step> climb(Ask ask, double unasked_cost, double hours) {
    const Step top = top_step(ask);
    if (top.kw <= 0) return {};
    std::vector<Step> ladder{top};
    for (int step = steps_ - 1; step > 0 && !progress_.must_stop(); --step) {
      const Progress turn = next_turn();
      ask.kw = rounded_down(top.kw * step / steps_);
      if (ask.kw <= 0 || ask.kw == ladder.back().kw) continue;
      const Plan plan = noted(make_plan(portfolio_, {&ask, 1}, options_, turn));
      const double cost = plan.met() ? std::min(plan.cost, ladder.back().cost) : ladder.back().cost;
      ladder.push_back({ask.kw, cost, std::min(cost, plan.lower_bound)});
    }
    std::reverse(ladder.begin(), ladder.end());
    Step below{.cost = unasked_cost};
    for (Step& step : ladder) {
      step.extra_cost = step.cost - below.cost;
      step.price_per_kwh = step.extra_cost / ((step.kw - below.kw) * hours);
      below = step;
    }
    return ladder;
  }

 private:
  Plan noted(Plan plan) {
    stopped_ = stopped_ || plan.stopped;
    return plan;
  }

  /// At the very limit one plan may hold what the next misses by a little. So the top step is lowered until
  /// planning it as a request meets it: what is offered can be planned when it is bought.
  Step top_step(Ask ask) {
    constexpr int most_tries = 4;
    const Plan most = noted(plan_the_most(portfolio_, ask, options_, next_turn()));
    const Progress turn = next_turn();
    ask.kw = held_kw(most);
    for (int tries = 0; ask.kw > 0; ++tries) {
      const Plan plan = noted(make_plan(portfolio_, {&ask, 1}, options_, turn));
      if (plan.met()) return {ask.kw, plan.cost, plan.lower_bound};
      if (tries == most_tries || turn.must_stop())
        return {ask.kw, most.cost, std::min(most.cost, plan.lower_bound)};
      ask.kw = rounded_down(ask.kw * (1 - 0.0005 * std::pow(3, tries)));
    }
    return {};
  }

  /// Each solve gets an equal part of the time that is left.
  Progress next_turn() {
    const int all = 2 * (steps_ + 1);
    progress_.show("Pricing the steps", static_cast<double>(turns_) / all);
    const int left = all - turns_++;
    return {progress_.share(1.0 / left).seconds_left};
  }

  const Portfolio& portfolio_;
  int steps_;
  const Options& options_;
  const Progress& progress_;
  int turns_ = 0;
  bool stopped_ = false;
};

}  // namespace

Offer make_offer(const Portfolio& portfolio, const Ask& window, int steps, const Options& options,
                 const Progress& progress) {
  Ask ask{window.start, window.end, window.zone, Need::reduce, 0};
  const std::vector<Requirement> rows = requirements(portfolio, {&ask, 1});
  const Problem problem = make_problem(portfolio, rows);
  const double unasked_cost = Draft::unasked(Bundled(problem).problem()).cost();

  Offer offer{.hours = static_cast<double>(rows.size()) * portfolio.grid.hours()};
  Ladder ladder(portfolio, steps, options, progress);
  offer.reduce = ladder.climb(ask, unasked_cost, offer.hours);
  ask.need = Need::increase;
  offer.increase = ladder.climb(ask, unasked_cost, offer.hours);
  offer.stopped = ladder.stopped() || progress.must_stop();
  return offer;
}

}  // namespace flexor::plan
