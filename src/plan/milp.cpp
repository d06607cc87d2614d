#include "plan/milp.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>

#include "plan/bundle.hpp"

namespace flexor::plan {
namespace {

std::vector<portfolio::Incentives> incentives_of(const Problem& problem) {
  std::vector<portfolio::Incentives> all;
  for (const Footprint& footprint : problem.footprints) {
    portfolio::Incentives incentives{std::vector<bool>(problem.grid->size()),
                                     std::vector<bool>(problem.grid->size())};
    for (const Link& link : footprint.links())
      (link.factor > 0 ? incentives.higher : incentives.lower)[link.period] = true;
    all.push_back(std::move(incentives));
  }
  return all;
}

/// The model, whose variables' start values are always the best solution so far.
class Milp {
 public:
  explicit Milp(const Draft& start) : problem_(start.problem()) {
    const std::vector<double> still_needed = start.still_needed_kw();
    // Row r of the problem is row r of the model, and variable r is its shortfall.
    for (std::size_t row = 0; row < problem_.rows(); ++row) {
      const double missing = std::max(0.0, still_needed[row]);
      model_.add_term(model_.add_row({.low = problem_.needed_kw[row]}),
                      {model_.add_variable({.cost = problem_.shortfall_price, .start = missing}), 1});
    }
    const std::vector<portfolio::Incentives> incentives = incentives_of(problem_);
    for (UnitIndex index = 0; const Unit& unit : problem_.units) {
      parts_.push_back(unit.device->formulate(*problem_.grid, incentives[unit.footprint],
                                              start.answer(index++).moves, model_));
      for (const portfolio::Formulation::Lever& lever : parts_.back().levers) {
        for (const Link& link : problem_.footprints[unit.footprint].in(lever.period)) {
          model_.add_term(link.row, {lever.variable, link.factor * unit.weight * lever.change_kw});
        }
      }
    }
    costs_ = solver::each(model_.variables(), &solver::Variable::cost);
  }

  const solver::Model& model() const { return model_; }
  /// A step takes longer in a larger model.
  double steps_for(double work) const {
    return work * 4e8 / (8000 + static_cast<double>(model_.rows().size()));
  }
  const std::vector<double>& costs() const { return costs_; }

  /// The objective's two parts, and the energy moved, each as a factor for every variable.
  std::vector<double> shortfall() const {
    std::vector<double> factors(problem_.rows(), 1.0);
    factors.resize(costs_.size());
    return factors;
  }
  std::vector<double> contract_costs() const {
    std::vector<double> factors = costs_;
    std::fill_n(factors.begin(), problem_.rows(), 0.0);
    return factors;
  }
  std::vector<double> movement() const {
    std::vector<double> factors(costs_.size());
    for (const portfolio::Formulation& part : parts_) {
      for (const portfolio::Formulation::Lever& lever : part.levers)
        factors[lever.variable] += std::abs(lever.change_kw);
    }
    return factors;
  }

  double value_of(const std::vector<double>& factors) const { return model_.at_start(factors); }

  /// Minimises `goal`, while `held` gets no higher than it is.
  solver::Solution minimise(const std::vector<double>& goal, const std::vector<double>& held,
                            solver::Options options, const solver::Solver& solver, const Progress& progress) {
    solver::Model model = model_;
    model.set_costs(goal);
    if (!held.empty()) {
      const int row = model.add_row({.high = value_of(held) + 1e-9});
      for (int v = 0; const double factor : held) model.add_term(row, {v++, factor});
    }
    options.use_start = true;
    solver::Solution solution = solver.solve(model, options, progress);
    if (solution.objective < value_of(goal) || !solution.duals.empty()) model_.start_at(solution.values);
    return solution;
  }

  void fix_integers() { model_.fix_integers(); }

  /// Nothing where the solver's rounding breaks a contract.
  std::optional<Draft> draft() const {
    const std::vector<double> values = solver::each(model_.variables(), &solver::Variable::start);
    std::vector<Answer> answers;
    for (std::size_t n = 0; n < parts_.size(); ++n) {
      const portfolio::Device& device = *problem_.units[n].device;
      Moves moves = device.interpret(*problem_.grid, parts_[n], values);
      const portfolio::Verdict verdict = device.check(*problem_.grid, moves);
      if (!verdict.kept()) return std::nullopt;
      answers.push_back({std::move(moves), verdict.cost});
    }
    return Draft(problem_, std::move(answers));
  }

 private:
  const Problem& problem_;
  solver::Model model_;
  std::vector<portfolio::Formulation> parts_;
  std::vector<double> costs_;
};

/// Of plans that are as cheap, one that moves the least. Only a small model can afford the search.
void move_less(Milp& milp, const solver::Solver& solver, const Progress& progress) {
  constexpr int most_integers = 150;
  const auto variables = milp.model().variables();
  const auto integers =
      std::count_if(variables.begin(), variables.end(), [](const auto& v) { return v.integer; });
  if (integers == 0 || integers > most_integers) return;
  milp.minimise(milp.movement(), milp.costs(), {.gap = 1e-4, .most_steps = milp.steps_for(0.02)}, solver,
                progress);
}

/// With the whole choices fixed, linear solves clear the rounding that a search leaves, and settle ties.
/// The draft takes the result unless that is worse.
void conclude(Milp& milp, Draft& draft, const solver::Solver& solver, const Progress& progress) {
  milp.fix_integers();
  milp.minimise(milp.costs(), {}, {}, solver, progress);
  milp.minimise(milp.movement(), milp.costs(), {}, solver, progress);
  std::optional<Draft> found = milp.draft();
  if (!found) return;
  prune(*found, all_units(draft.problem()));
  if (found->objective() <= draft.objective() + 1e-9 * (1 + std::abs(draft.objective())))
    draft = std::move(*found);
}

}  // namespace

solver::Model whole_model(const Problem& problem) {
  const Bundled bundled(problem);
  return Milp(Draft::unasked(bundled.problem())).model();
}

double solve_milp(Draft& draft, const MilpOptions& options, const solver::Solver& solver,
                  const Progress& progress) {
  if (progress.must_stop()) return -solver::infinity;
  progress.show("Solving one model", 0);
  Milp milp(draft);
  const solver::Solution first = milp.minimise(
      milp.costs(), {}, {options.gap, options.good_enough, milp.steps_for(options.work)}, solver, progress);
  // The start is a solution, so the model cannot be infeasible.
  if (first.status == solver::Status::failed || first.status == solver::Status::infeasible) {
    throw std::runtime_error(solver.version() + " failed on the model; --method prices does without it");
  }
  if (first.values.empty()) return first.bound;

  const bool cost_unsure =
      first.objective - first.bound > options.gap * std::abs(milp.value_of(milp.contract_costs()));
  if (milp.value_of(milp.shortfall()) > 1e-5 && cost_unsure) {
    progress.show("Lowering the cost of what is delivered", 0.5);
    milp.minimise(milp.contract_costs(), milp.shortfall(),
                  {.gap = options.gap, .most_steps = milp.steps_for(std::min(options.work, 0.3) / 2)}, solver,
                  progress);
  }
  move_less(milp, solver, progress);
  conclude(milp, draft, solver, progress);
  return first.bound;
}

void trim(Draft& draft, const solver::Solver& solver, const Progress& progress) {
  if (progress.must_stop()) return;
  Milp milp(draft);
  conclude(milp, draft, solver, progress);
}

}  // namespace flexor::plan
