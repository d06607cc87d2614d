#include "solver/branching.hpp"

#ifdef FLEXOR_HAS_HIGHS
#include <interfaces/highs_c_api.h>

#include <array>
#include <cmath>
#include <map>
#include <memory>
#include <optional>

#include "solver/back_ends.hpp"
#endif

namespace flexor::solver {

#ifdef FLEXOR_HAS_HIGHS
namespace {

/// The step that made a node.
struct Branch {
  std::size_t integer = 0;
  bool up = false;
  double distance = 0;
};

struct Node {
  /// For each integer.
  std::vector<double> low;
  std::vector<double> high;
  /// Its parent's objective.
  double bound = -infinity;
  std::optional<Branch> branch;
  Basis basis;
};

struct Mean {
  double sum = 0;
  double count = 0;

  void add(double value) {
    sum += value;
    ++count;
  }
};

class Tree {
 public:
  Tree(const Model& model, const Options& options)
      : options_(options),
        values_(model.variables().size()),
        reduced_costs_(values_.size()),
        rows_(model.rows().size()) {
    Node root;
    for (int index = 0; const Variable& variable : model.variables()) {
      whole_objective_ = whole_objective_ &&
                         (variable.integer ? variable.cost == std::round(variable.cost) : variable.cost == 0);
      if (variable.integer) {
        integers_.push_back(index);
        root.low.push_back(variable.low);
        root.high.push_back(variable.high);
      }
      ++index;
    }
    rises_.resize(integers_.size());
    if (options.use_start) {
      best_.values = each(model.variables(), &Variable::start);
      best_.objective = model.at_start(each(model.variables(), &Variable::cost));
    }
    Model relaxed = model;
    relaxed.relax();
    Highs_setBoolOptionValue(lp(), "output_flag", 0);
    Highs_setIntOptionValue(lp(), "threads", 1);
    Highs_setIntOptionValue(lp(), "simplex_dual_edge_weight_strategy",
                            1);  // Devex, which is free to restart
    if (load_into_highs(lp(), relaxed)) {
      open_.emplace(-infinity, std::move(root));
    } else {
      lost_ = -infinity;
    }
  }

  Solution search(const Progress& progress) {
    while (!open_.empty() && open_.begin()->first < cutoff() && !must_stop(progress)) {
      Node node = std::move(open_.extract(open_.begin()).mapped());
      if (!node.basis.rows.empty()) Highs_setBasis(lp(), node.basis.variables.data(), node.basis.rows.data());
      while (deepen(node)) {
        if (!must_stop(progress)) continue;
        put_aside(std::move(node));
        break;
      }
    }
    best_.bound = std::min({cutoff(), lost_, open_.empty() ? infinity : open_.begin()->first});
    best_.status = best_.bound < cutoff() ? Status::stopped
                   : best_.values.empty() ? Status::infeasible
                                          : Status::solved;
    if (whole_objective_) best_.bound = std::ceil(best_.bound - tolerance);
    return std::move(best_);
  }

 private:
  static constexpr double tolerance = 1e-6;

  void* lp() const { return highs_.get(); }
  bool must_stop(const Progress& progress) const {
    return steps_ > options_.most_steps || progress.must_stop();
  }

  /// Only what is below this is worth finding.
  double cutoff() const {
    if (best_.values.empty()) return infinity;
    // A little less than the gap, so that rounding does not take a result past it.
    const double within_gap =
        std::max(0.999 * options_.gap, 1e-9) * std::max(std::abs(best_.objective), tolerance);
    return best_.objective - std::max(within_gap, whole_objective_ ? 1 - 10 * tolerance : 0);
  }

  /// Infinite where nothing is below the cutoff.
  double relax(const Node& node) {
    Highs_changeColsBoundsBySet(lp(), static_cast<int>(integers_.size()), integers_.data(), node.low.data(),
                                node.high.data());
    Highs_setDoubleOptionValue(lp(), "objective_bound", cutoff());
    for (int attempt = 0; attempt < 2; ++attempt) {
      Highs_run(lp());
      int steps = 0;
      Highs_getIntInfoValue(lp(), "simplex_iteration_count", &steps);
      steps_ += std::max(steps, 1);
      const int status = Highs_getModelStatus(lp());
      if (status == kHighsModelStatusOptimal) return Highs_getObjectiveValue(lp());
      if (status == kHighsModelStatusInfeasible || status == kHighsModelStatusObjectiveBound) return infinity;
      Highs_clearSolver(lp());
    }
    lost_ = std::min(lost_, node.bound);
    return infinity;
  }

  /// Solves a node and turns it into its likelier child. False where it has none.
  bool deepen(Node& node) {
    const double objective = relax(node);
    if (const double reached = std::min(objective, cutoff()); node.branch && std::isfinite(reached)) {
      const double rise = std::max(0.0, reached - node.bound) / node.branch->distance;
      rises_[node.branch->integer][node.branch->up ? 1 : 0].add(rise);
      any_rise_.add(rise);
    }
    if (objective >= cutoff()) return false;
    Highs_getSolution(lp(), values_.data(), reduced_costs_.data(), nullptr, nullptr);
    const std::optional<Branch> branch = choose();
    if (!branch) {
      best_.values = values_;
      best_.objective = objective;
      return false;
    }
    node.bound = objective;
    hold_what_cannot_pay(node);
    Node other = node;
    narrow(other, {branch->integer, !branch->up, 1 - branch->distance});
    put_aside(std::move(other));
    narrow(node, *branch);
    return true;
  }

  /// The integer that has raised the objective most either way so far, in its cheaper direction.
  std::optional<Branch> choose() const {
    const auto expected = [&](const Mean& own) {
      return own.count > 0 ? own.sum / own.count : any_rise_.sum / std::max(1.0, any_rise_.count) + 1e-3;
    };
    std::optional<Branch> chosen;
    double most = 0;
    for (std::size_t n = 0; n < integers_.size(); ++n) {
      const double part = values_[integers_[n]] - std::floor(values_[integers_[n]]);
      if (part < tolerance || part > 1 - tolerance) continue;
      const double down = expected(rises_[n][0]) * part, up = expected(rises_[n][1]) * (1 - part);
      const double score = std::max(down, 1e-4) * std::max(up, 1e-4);
      if (score > most) chosen = Branch{n, up < down, up < down ? 1 - part : part};
      most = std::max(most, score);
    }
    return chosen;
  }

  /// An integer stays at its bound if its reduced cost for one step reaches the cutoff.
  void hold_what_cannot_pay(Node& node) const {
    for (std::size_t n = 0; n < integers_.size(); ++n) {
      const double value = values_[integers_[n]], cost = reduced_costs_[integers_[n]];
      if (value < node.low[n] + tolerance && node.bound + cost > cutoff()) node.high[n] = node.low[n];
      if (value > node.high[n] - tolerance && node.bound - cost > cutoff()) node.low[n] = node.high[n];
    }
  }

  void narrow(Node& node, const Branch& branch) const {
    const double value = values_[integers_[branch.integer]];
    (branch.up ? node.low : node.high)[branch.integer] = branch.up ? std::ceil(value) : std::floor(value);
    node.branch = branch;
  }

  void put_aside(Node node) {
    node.basis = {std::vector<int>(values_.size()), std::vector<int>(rows_)};
    Highs_getBasis(lp(), node.basis.variables.data(), node.basis.rows.data());
    const double bound = node.bound;
    open_.emplace(bound, std::move(node));
  }

  const Options& options_;
  std::unique_ptr<void, void (*)(void*)> highs_{Highs_create(), Highs_destroy};
  std::vector<double> values_;
  std::vector<double> reduced_costs_;
  std::size_t rows_;
  std::vector<int> integers_;
  bool whole_objective_ = true;
  /// Of the objective for a whole step of each integer, down and up.
  std::vector<std::array<Mean, 2>> rises_;
  Mean any_rise_;
  std::multimap<double, Node> open_;
  /// The least bound of a node on which the solver failed.
  double lost_ = infinity;
  double steps_ = 0;
  Solution best_;
};

}  // namespace
#endif

Solution branch_and_bound(const Solver& solver, const Model& model, const Options& options,
                          const Progress& progress) {
#ifdef FLEXOR_HAS_HIGHS
  if (&solver == &highs() && model.has_integers()) return Tree(model, options).search(progress);
#endif
  return solver.solve(model, options, progress);
}

}  // namespace flexor::solver
