#include <CbcConfig.h>

#include <CbcEventHandler.hpp>
#include <CbcHeuristicDiveCoefficient.hpp>
#include <CbcHeuristicRINS.hpp>
#include <CbcModel.hpp>
#include <CbcStrategy.hpp>
#include <ClpEventHandler.hpp>
#include <ClpSimplex.hpp>
#include <ClpSolve.hpp>
#include <OsiClpSolverInterface.hpp>
#include <mutex>

#include "solver/back_ends.hpp"

namespace flexor::solver {
namespace {

void load(ClpSimplex& clp, const Model& model) {
  const Matrix matrix = model.matrix();
  const auto variables = model.variables();
  clp.setLogLevel(0);
  clp.loadProblem(static_cast<int>(variables.size()), static_cast<int>(model.rows().size()),
                  matrix.starts.data(), matrix.rows.data(), matrix.factors.data(),
                  each(variables, &Variable::low).data(), each(variables, &Variable::high).data(),
                  each(variables, &Variable::cost).data(), each(model.rows(), &Limits::low).data(),
                  each(model.rows(), &Limits::high).data());
}

class SimplexWatch final : public ClpEventHandler {
 public:
  explicit SimplexWatch(const Progress& progress) : progress_(&progress) {}
  ClpEventHandler* clone() const override { return new SimplexWatch(*this); }
  int event(Event what) override { return what == endOfIteration && progress_->must_stop() ? 0 : -1; }

 private:
  const Progress* progress_;
};

class SearchWatch final : public CbcEventHandler {
 public:
  SearchWatch(const Progress& progress, const Options& options) : progress_(&progress), options_(&options) {}
  CbcEventHandler* clone() const override { return new SearchWatch(*this); }
  using CbcEventHandler::event;
  CbcAction event(CbcEvent what) override {
    // Strong branching takes many steps, but cheap ones.
    const double steps =
        model_->getNodeCount() + model_->getIterationCount() + model_->numberStrongIterations() / 5.0;
    const bool reached = model_->parentModel() == nullptr &&
                         (model_->getObjValue() <= options_->good_enough || steps > options_->most_steps);
    return what == node && (reached || progress_->must_stop()) ? stop : noAction;
  }

 private:
  const Progress* progress_;
  const Options* options_;
};

void start_from(ClpSimplex& clp, Basis basis) {
  basis.variables.resize(clp.numberColumns(), ClpSimplex::atLowerBound);
  basis.rows.resize(clp.numberRows(), ClpSimplex::basic);
  std::vector<unsigned char> codes(basis.variables.begin(), basis.variables.end());
  codes.insert(codes.end(), basis.rows.begin(), basis.rows.end());
  clp.copyinStatus(codes.data());
}

Solution solve_linear(const Model& model, const Options& options, const Progress& progress) {
  ClpSimplex clp;
  load(clp, model);
  const SimplexWatch watch(progress);
  clp.passInEventHandler(&watch);
  if (!options.basis.variables.empty()) start_from(clp, options.basis);
  clp.dual();
  if (clp.isProvenOptimal() && clp.secondaryStatus() != 0) {  // optimal only as it was scaled
    clp.scaling(0);
    clp.primal();
  }
  if (clp.isProvenPrimalInfeasible() || clp.isProvenDualInfeasible()) return {.status = Status::infeasible};
  if (!clp.isProvenOptimal()) return {.status = progress.must_stop() ? Status::stopped : Status::failed};

  Solution solution{Status::solved,
                    {clp.getColSolution(), clp.getColSolution() + clp.numberColumns()},
                    clp.objectiveValue(),
                    clp.objectiveValue(),
                    {clp.getRowPrice(), clp.getRowPrice() + clp.numberRows()}};
  for (int v = 0; v < clp.numberColumns(); ++v) solution.basis.variables.push_back(clp.getColumnStatus(v));
  for (int r = 0; r < clp.numberRows(); ++r) solution.basis.rows.push_back(clp.getRowStatus(r));
  return solution;
}

void set_limits(CbcModel& cbc, const Options& options, const Progress& progress) {
  cbc.setAllowableFractionGap(options.gap);
  cbc.setCutoffIncrement(1e-8);
  cbc.setUseElapsedTime(true);
  cbc.setMaximumSeconds(std::clamp(progress.seconds_left(), 1e-3, 1e9));
  const SearchWatch watch(progress, options);
  cbc.passInEventHandler(&watch);
}

Solution solve_integer(const Model& model, const Options& options, const Progress& progress) {
  OsiClpSolverInterface osi;
  load(*osi.getModelPtr(), model);
  osi.messageHandler()->setLogLevel(0);
  ClpSolve settings;
  settings.setSpecialOption(2, 1);  // or else Clp takes over the process's Ctrl-C
  osi.setSolveOptions(settings);
  const int count = osi.getNumCols();
  for (int v = 0; v < count; ++v) {
    if (model.variables()[v].integer) osi.setInteger(v);
  }
  // Only this first solve may be cut short: the search would take one that is for a dead end.
  const SimplexWatch watch(progress);
  const ClpEventHandler no_watch;
  osi.getModelPtr()->passInEventHandler(&watch);
  osi.initialSolve();
  osi.getModelPtr()->passInEventHandler(&no_watch);
  if (progress.must_stop()) return {.status = Status::stopped};

  CbcModel cbc(osi);
  cbc.setLogLevel(0);
  CbcStrategyDefault strategy(1, 5, 5);  // cuts at the root, and strong branching
  strategy.setupCutGenerators(cbc);
  strategy.setupHeuristics(cbc);
  strategy.setupOther(cbc);
  CbcHeuristicDiveCoefficient dive(cbc);
  CbcHeuristicRINS neighbourhood(cbc);
  cbc.addHeuristic(&dive);
  cbc.addHeuristic(&neighbourhood);
  cbc.setMaximumCutPassesAtRoot(10);  // no limit of ours reaches into them
  set_limits(cbc, options, progress);
  if (options.use_start) {
    cbc.setBestSolution(each(model.variables(), &Variable::start).data(), count, COIN_DBL_MAX, true);
  }
  cbc.branchAndBound();

  if (cbc.bestSolution() == nullptr) {
    const bool infeasible = cbc.isProvenInfeasible() && !progress.must_stop();
    return {.status = infeasible ? Status::infeasible : Status::stopped};
  }
  Solution solution{cbc.status() == 0 && !progress.must_stop() ? Status::solved : Status::stopped,
                    {cbc.bestSolution(), cbc.bestSolution() + count},
                    cbc.getObjValue(),
                    cbc.getBestPossibleObjValue()};
  // Cut off before it has a bound, Cbc gives its solution's objective as one.
  if (solution.status == Status::stopped && solution.bound >= solution.objective) solution.bound = -infinity;
  return solution;
}

class CbcBackEnd final : public Solver {
 public:
  std::string_view name() const override { return "cbc"; }
  std::string version() const override { return "Cbc " CBC_VERSION; }

 private:
  Solution run(const Model& model, const Options& options, const Progress& progress) const override {
    // Cbc keeps state between its calls, such as random numbers, and is not safe on several threads.
    static std::mutex turn;
    const std::scoped_lock lock(turn);
    return model.has_integers() ? solve_integer(model, options, progress)
                                : solve_linear(model, options, progress);
  }
};

}  // namespace

const Solver& cbc() {
  static const CbcBackEnd solver;
  return solver;
}

}  // namespace flexor::solver
