#include "grid/cure/trial.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "plan/bundle.hpp"

namespace flexor::grid {

Trial try_plan(const Setting& setting, std::vector<plan::Answer> answers) {
  Trial trial{std::move(answers), 0, setting.baseline};
  for (std::size_t entry = 0; entry < trial.answers.size(); ++entry) {
    trial.cost += trial.answers[entry].cost;
    const std::optional<Index> node = setting.node_of_entry(entry);
    if (!node) continue;
    for (const portfolio::Move& move : trial.answers[entry].moves)
      trial.demand.kw[*node][move.period] += move.change_kw;
  }
  trial.study =
      assess(setting.network(), setting.flow.solve(trial.demand, network::PowerFlow::OnFailure::go_on),
             setting.limits);
  return trial;
}

Trial least_plan(const Setting& setting) {
  const plan::Problem each = plan::make_problem(setting.portfolio, {});
  const plan::Bundled bundled(each);
  const plan::Problem& problem = bundled.problem();
  const std::vector<double> free(problem.grid->size());
  std::vector<plan::Answer> answers(problem.units.size());
  parallel_for(answers.size(), [&](std::size_t unit) {
    if (!problem.units[unit].device->check(*problem.grid, {}).kept())
      respond(problem, static_cast<plan::UnitIndex>(unit), free, problem.effort(), answers[unit]);
  });
  return try_plan(setting, bundled.apart(std::move(answers)));
}

bool is_better(const Trial& one, const Trial& other, const Limits& limits) {
  if (one.holds() != other.holds()) return one.holds();
  const double own = one.study.severity(limits), others = other.study.severity(limits);
  return std::abs(own - others) <= 1e-9 ? one.cost < other.cost - 1e-9 : own < others;
}

}  // namespace flexor::grid
