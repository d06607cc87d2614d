#include <interfaces/highs_c_api.h>

#include <memory>
#include <type_traits>

#include "solver/back_ends.hpp"

namespace flexor::solver {
namespace {

static_assert(std::is_same_v<HighsInt, int>, "HiGHS must be built with 32-bit indices");

bool load(void* highs, const Model& model) {
  const Matrix matrix = model.matrix();
  const auto variables = model.variables();
  std::vector<int> integer;
  for (const Variable& v : variables)
    integer.push_back(v.integer ? kHighsVarTypeInteger : kHighsVarTypeContinuous);
  return Highs_passMip(highs, static_cast<int>(variables.size()), static_cast<int>(model.rows().size()),
                       matrix.starts.back(), kHighsMatrixFormatColwise, kHighsObjSenseMinimize, 0,
                       each(variables, &Variable::cost).data(), each(variables, &Variable::low).data(),
                       each(variables, &Variable::high).data(), each(model.rows(), &Limits::low).data(),
                       each(model.rows(), &Limits::high).data(), matrix.starts.data(), matrix.rows.data(),
                       matrix.factors.data(),
                       model.has_integers() ? integer.data() : nullptr) != kHighsStatusError;
}

void start_from(void* highs, const Model& model, const Options& options) {
  if (options.use_start && model.has_integers()) {
    Highs_setSolution(highs, each(model.variables(), &Variable::start).data(), nullptr, nullptr, nullptr);
  }
  if (options.basis.variables.empty()) return;
  Basis basis = options.basis;
  basis.variables.resize(model.variables().size(), kHighsBasisStatusLower);
  basis.rows.resize(model.rows().size(), kHighsBasisStatusBasic);
  Highs_setBasis(highs, basis.variables.data(), basis.rows.data());
}

struct Watch {
  const Options& options;
  const Progress& progress;
};

void set_limits(void* highs, Watch& watch) {
  Highs_setDoubleOptionValue(highs, "mip_rel_gap", watch.options.gap);
  Highs_setDoubleOptionValue(highs, "mip_abs_gap", 1e-9);
  Highs_setDoubleOptionValue(highs, "objective_target", watch.options.good_enough);
  Highs_setDoubleOptionValue(highs, "time_limit", std::max(1e-3, watch.progress.seconds_left()));
  const auto ask = [](int kind, const char*, const HighsCallbackDataOut* state, HighsCallbackDataIn* answer,
                      void* data) {
    const Watch& own = *static_cast<const Watch*>(data);
    const bool spent = kind == kHighsCallbackMipInterrupt &&
                       static_cast<double>(state->mip_total_lp_iterations) > own.options.most_steps;
    answer->user_interrupt = spent || own.progress.must_stop() ? 1 : 0;
  };
  Highs_setCallback(highs, ask, &watch);
  Highs_startCallback(highs, kHighsCallbackMipInterrupt);
  Highs_startCallback(highs, kHighsCallbackSimplexInterrupt);
}

Status status_of(const void* highs) {
  const int status = Highs_getModelStatus(highs);
  const auto is = [&](auto... codes) { return ((status == codes) || ...); };
  if (is(kHighsModelStatusOptimal)) return Status::solved;
  if (is(kHighsModelStatusInfeasible, kHighsModelStatusUnbounded, kHighsModelStatusUnboundedOrInfeasible)) {
    return Status::infeasible;
  }
  if (is(kHighsModelStatusTimeLimit, kHighsModelStatusSolutionLimit, kHighsModelStatusInterrupt,
         kHighsModelStatusObjectiveTarget, kHighsModelStatusIterationLimit)) {
    return Status::stopped;
  }
  return Status::failed;
}

Solution read_solution(const void* highs, const Model& model) {
  Solution solution{.status = status_of(highs)};
  if (solution.status != Status::solved && solution.status != Status::stopped) return solution;
  if (model.has_integers()) Highs_getDoubleInfoValue(highs, "mip_dual_bound", &solution.bound);
  int found = 0;
  Highs_getIntInfoValue(highs, "primal_solution_status", &found);
  if (found != kHighsSolutionStatusFeasible)
    return {.status = solution.status == Status::solved ? Status::failed : solution.status,
            .bound = solution.bound};

  solution.values.resize(model.variables().size());
  solution.objective = Highs_getObjectiveValue(highs);
  const bool linear_optimum = !model.has_integers() && solution.status == Status::solved;
  if (linear_optimum) {
    solution.bound = solution.objective;
    solution.duals.resize(model.rows().size());
    solution.basis = {std::vector<int>(model.variables().size()), std::vector<int>(model.rows().size())};
    Highs_getBasis(highs, solution.basis.variables.data(), solution.basis.rows.data());
  }
  Highs_getSolution(highs, solution.values.data(), nullptr, nullptr,
                    linear_optimum ? solution.duals.data() : nullptr);
  return solution;
}

class HighsSolver final : public Solver {
 public:
  std::string_view name() const override { return "highs"; }
  std::string version() const override { return std::string("HiGHS ") + Highs_version(); }

 private:
  Solution run(const Model& model, const Options& options, const Progress& progress) const override {
    const std::unique_ptr<void, void (*)(void*)> highs(Highs_create(), Highs_destroy);
    Highs_setBoolOptionValue(highs.get(), "output_flag", 0);
    Highs_setIntOptionValue(highs.get(), "threads", 1);  // or the result would depend on their number
    if (!load(highs.get(), model)) return {};
    Watch watch{options, progress};
    set_limits(highs.get(), watch);
    start_from(highs.get(), model, options);
    if (Highs_run(highs.get()) == kHighsStatusError) return {};
    return read_solution(highs.get(), model);
  }
};

}  // namespace

bool load_into_highs(void* highs, const Model& model) { return load(highs, model); }

const Solver& highs() {
  static const HighsSolver solver;
  return solver;
}

}  // namespace flexor::solver
