#include "bid/model/search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/branching.hpp"

namespace flexor::bid {
namespace {

using solver::Model;

/// What one more kW is worth to a scenario near a known solution, and so what another trade would cost.
struct Appetite {
  const Deal* deal = nullptr;
  double kw = 0;
  /// Of the scenario's cost for a kW in this period, in the objective.
  double weight = 0;
  double worth = 0;

  /// The worth falls by `slope` for each kW more.
  double cost_of(double price, double other_kw, double slope) const {
    const double more = other_kw - kw;
    return weight * (price * other_kw + slope * more * more / 2) - worth * more;
  }
};

/// Holds each deal on the step that the cheapest curve meets, by dynamic programming over price and kW.
void hold_on_one_curve(std::span<const Appetite> appetites, double stiffness, double limit_kw, Model& rows) {
  std::vector<double> levels{0}, prices;
  for (const Appetite& own : appetites) {
    levels.push_back(own.kw);
    for (const Meeting& meeting : own.deal->meetings) {
      levels.insert(levels.end(), {meeting.low_kw, meeting.high_kw});
      if (meeting.on_a_step()) prices.push_back(meeting.floor_price);
    }
  }
  if (prices.empty()) return;
  for (std::vector<double>* values : {&levels, &prices}) {
    std::ranges::sort(*values);
    values->erase(std::unique(values->begin(), values->end()), values->end());
  }
  const auto row_of = [&](const Meeting& meeting) {
    return std::ranges::lower_bound(prices, meeting.floor_price) - prices.begin();
  };
  const auto step_for = [](const Deal& deal, double kw) {
    return std::ranges::find_if(deal.meetings, [&](const Meeting& own) {
      return own.on_a_step() && own.low_kw <= kw && kw <= own.high_kw;
    });
  };
  // A curve meets a staircase on one step at most. The reward makes it meet them all, as that of 0 kW does.
  const double price_size = std::max({-prices.front(), prices.back(), 1e-3}),
               reward = 1e4 * price_size * limit_kw;
  std::vector costs(prices.size(), std::vector<double>(levels.size()));
  for (const Appetite& own : appetites) {
    for (std::size_t level = 0; level < levels.size(); ++level) {
      if (const auto step = step_for(*own.deal, levels[level]); step != own.deal->meetings.end())
        costs[row_of(*step)][level] +=
            own.cost_of(step->floor_price, levels[level], stiffness * price_size / limit_kw) - reward;
    }
  }
  for (std::size_t row = prices.size() - 1; row > 0; --row) {
    double least = solver::infinity;
    for (std::size_t level = 0; level < levels.size(); ++level)
      costs[row - 1][level] += least = std::min(least, costs[row][level]);
  }
  std::vector<double> curve;
  for (auto allowed = std::ssize(levels); const std::vector<double>& own : costs) {
    allowed = std::min_element(own.begin(), own.begin() + allowed) - own.begin() + 1;
    curve.push_back(levels[allowed - 1]);
  }
  for (const Appetite& own : appetites) {
    const std::vector<Meeting>& meetings = own.deal->meetings;
    const auto met = std::ranges::find_if(meetings, [&](const Meeting& step) {
      return step.on_a_step() && curve[row_of(step)] <= step.high_kw;
    });
    for (int n = 0; const int past : own.deal->past)
      rows.variable(past).low = rows.variable(past).high = n++ < met - meetings.begin() ? 1 : 0;
  }
}

solver::Solution relaxation(const Search& search, Model rows, const Goal& goal, const Progress& progress) {
  rows.set_costs(goal);
  rows.relax();
  return search.options.solver->solve(rows, {}, progress);
}

/// The rows with every step of the market chosen, or nothing. From the relaxation on, each round takes the
/// curves that its marginal values call for, and keeps them if they prove cheaper.
std::optional<Model> with_steps_chosen(const Search& search, const Model& rows, double risk,
                                       const Progress& progress) {
  const Problem& problem = search.model.problem();
  risk = std::min(risk, 0.99);  // so that every scenario has a say
  const Goal goal = search.model.objective(risk);
  solver::Solution known = relaxation(search, rows, goal, progress);
  std::optional<Model> best;
  for (int failures = 0; const double stiffness : {4.0, 2.0, 1.0, 2.0, 0.5, 1.0}) {
    if (known.duals.empty() || failures == 2) break;
    Model held = rows;
    for (int t = 0; t < problem.grid().size(); ++t) {
      std::vector<Appetite> appetites;
      for (std::size_t n = 0; n < problem.scenarios.size(); ++n) {
        const BidModel::Account& account = search.model.account(n);
        const double weight = (1 - risk) * problem.scenarios[n].probability - known.duals[account.tail_row];
        appetites.push_back({&account.deals[t], value_of(account.deals[t].kw, known.values),
                             weight * problem.grid().hours(), known.duals[account.balance_rows[t]]});
      }
      const std::size_t together = search.options.foresight ? 1 : appetites.size();
      for (std::size_t n = 0; n < appetites.size(); n += together)
        hold_on_one_curve(std::span(appetites).subspan(n, together), stiffness, problem.trade_limit_kw, held);
    }
    solver::Solution tried = relaxation(search, held, goal, progress);
    const bool better = !tried.duals.empty() && (!best || tried.objective < known.objective - 1e-6);
    failures = better ? 0 : failures + 1;
    if (!better) continue;
    known = std::move(tried);
    best = std::move(held);
  }
  return best;
}

/// Improves on `start` in rows whose steps are chosen, where only the devices' choices are left.
void improve(const Search& search, Model rows, const Goal& goal, Values& start, const Progress& progress) {
  rows.set_costs(goal);
  solver::Solution found = solver::branch_and_bound(
      *search.options.solver, rows, {.gap = 1e-4, .most_steps = start.empty() ? 30000.0 : 10000.0}, progress);
  if (!found.values.empty() && (start.empty() || found.objective < value_of(goal, start)))
    start = std::move(found.values);
}

/// With more, branching alone gets nowhere.
bool has_few_integers(const Model& rows) {
  return std::ranges::count(rows.variables(), true, &solver::Variable::integer) <= 500;
}

Model with_signals(const BidModel& model, double most) {
  Model rows = model.rows();
  cap(rows, model.signals(), most);
  return rows;
}

/// Lowers the signals of `start`: on steps that suit about as few as the relaxation promises, and then on
/// those that suit the plan found.
void spare_on_steps(const Search& search, const Model& within_margin, Values& start,
                    const Progress& progress) {
  const BidModel& model = search.model;
  const Goal signals = model.signals();
  const auto try_steps_for = [&](const Model& rows) {
    const std::optional<Model> held = with_steps_chosen(search, rows, search.options.risk, progress);
    if (!held) return;
    Model chosen = within_margin;
    for (std::size_t n = 0; n < model.problem().scenarios.size(); ++n) {
      for (const Deal& deal : model.account(n).deals) {
        for (const int past : deal.past) chosen.variable(past) = held->variables()[past];
      }
    }
    improve(search, std::move(chosen), signals, start, progress);
  };
  const double promised = relaxation(search, within_margin, signals, progress).objective;
  try_steps_for(with_signals(model, std::min(promised + 2, value_of(signals, start))));
  if (has_few_integers(within_margin)) return;  // branching does the rest
  Model committed = model.rows();
  model.fleet().hold(model.fleet().commitment(start), false, committed);
  try_steps_for(committed);
}

/// The solver's own search is slow on the binaries of a market's steps, unless the model is small.
bool is_stepped(const BidModel& model, const Model& rows) {
  return model.has_steps() && rows.rows().size() > 1000;
}

}  // namespace

double value_of(const Goal& goal, std::span<const double> values) {
  return std::inner_product(goal.begin(), goal.end(), values.begin(), 0.0);
}

void cap(Model& rows, const Goal& goal, double most) {
  const int row = rows.add_row({.high = most + 1e-9 * (1 + std::abs(most))});
  for (int variable = 0; variable < std::ssize(goal); ++variable) {
    if (goal[variable] != 0) rows.add_term(row, {variable, goal[variable]});
  }
}

Found Search::lowest(Model rows, const Goal& goal, const Values& start, const Progress& progress) const {
  rows.set_costs(goal);
  Found found{start};
  const auto from_found = [&](double most_steps) {
    rows.start_at(found.values);
    return solver::Options{.gap = options.gap, .most_steps = most_steps, .use_start = !found.values.empty()};
  };
  const auto take = [&](solver::Solution solution) {
    if (!solution.values.empty() &&
        (found.values.empty() || solution.objective <= value_of(goal, found.values)))
      found.values = std::move(solution.values);
    found.bound = std::max(found.bound, solution.bound);
    found.proven = solution.status == solver::Status::solved || solution.status == solver::Status::infeasible;
  };
  // A step takes time in proportion to the rows, and the relaxation alone takes about a step for each.
  const auto size = static_cast<double>(std::max<std::size_t>(rows.rows().size(), 1000));
  const double usual_steps = 2e8 / size;
  const bool stepped = is_stepped(model, rows);
  const bool branches = has_few_integers(rows);
  const auto branch = [&](double share) {
    take(solver::branch_and_bound(*options.solver, rows, from_found(share * usual_steps), progress));
  };
  if (stepped) branch(branches ? std::min(effort, 4.0) : 0);
  // Without steps the relaxation is close, and a few nodes usually end the search for a cost.
  if (branches && !model.has_steps() && options.method == Method::steps && goal != model.signals())
    branch(0.15);
  if (!found.proven && (!stepped || std::isinf(effort)))
    take(options.solver->solve(rows, from_found(size + effort * (2 * usual_steps + 8 * size)), progress));
  if (found.values.empty() && !found.proven) {
    take(options.solver->solve(rows, {.good_enough = 1e30}));
    found.proven = false;
  }
  return found;
}

Found Search::best_objective(const Model& rows, double risk, Values start, const Progress& progress) const {
  const Goal goal = model.objective(risk);
  if (is_stepped(model, rows)) {
    const Progress time = start.empty() ? Progress() : progress;
    if (const auto held = with_steps_chosen(*this, rows, risk, time))
      improve(*this, *held, goal, start, time);
    if (!start.empty()) {
      // Those steps suited loads that are partly off or partly moved. Others may suit the whole choices.
      Model committed = rows;
      model.fleet().hold(model.fleet().commitment(start), false, committed);
      if (const auto held = with_steps_chosen(*this, committed, risk, progress))
        improve(*this, *held, goal, start, progress);
    }
  }
  Found found = lowest(rows, goal, start, progress);
  if (found.values.empty()) return found;
  found.values = polished(rows, goal, std::move(found.values));
  model.fleet().drop_idle_signals(found.values);
  return found;
}

Found Search::fewest_signals(double most_objective, Values start, const Progress& progress) const {
  const Goal objective = model.objective(options.risk), signals = model.signals();
  Model within_margin = model.rows();
  cap(within_margin, objective, most_objective);
  const Progress time = progress.share(0.6);
  const bool stepped = is_stepped(model, within_margin);
  if (stepped) {
    spare_on_steps(*this, within_margin, start, time);
  } else if (options.method == Method::steps && !model.has_steps()) {
    // The relaxation often names the fewest, and then stage 3 alone shows that they are enough.
    const double promised = std::ceil(relaxation(*this, within_margin, signals, time).objective - 1e-6);
    if (promised < value_of(signals, start)) {
      Found found = best_objective(with_signals(model, promised), options.risk, {}, time.share(0.5));
      if (!found.values.empty() && value_of(objective, found.values) <= most_objective) return found;
    }
  }
  Found fewest{start, 0, value_of(signals, start) < 0.5};
  if (!stepped || has_few_integers(within_margin) || std::isinf(effort))
    fewest = lowest(within_margin, signals, start, time);
  start = polished(model.rows(), objective, std::move(fewest.values));
  model.fleet().drop_idle_signals(start);
  Found found = best_objective(with_signals(model, std::round(value_of(signals, start))), options.risk, start,
                               progress);
  found.proven = found.proven && fewest.proven;
  return found;
}

Values Search::polished(Model rows, const Goal& goal, Values values) const {
  rows.set_costs(goal);
  rows.start_at(values);
  rows.fix_integers();
  solver::Solution solution = options.solver->solve(rows);
  return solution.status == solver::Status::solved ? std::move(solution.values) : std::move(values);
}

}  // namespace flexor::bid
