#include "grid/cure/trial.hpp"

#include <cmath>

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

Trial no_plan(const Setting& setting) {
  return {std::vector<plan::Answer>(setting.portfolio.entries.size()), 0, setting.baseline, setting.before};
}

bool is_better(const Trial& one, const Trial& other, const Limits& limits) {
  if (one.holds() != other.holds()) return one.holds();
  const double own = one.study.severity(limits), others = other.study.severity(limits);
  return std::abs(own - others) <= 1e-9 ? one.cost < other.cost : own < others;
}

}  // namespace flexor::grid
