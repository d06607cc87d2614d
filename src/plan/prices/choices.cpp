#include "plan/prices/choices.hpp"

#include <algorithm>

namespace flexor::plan {

Choices::Choices(std::span<const double> missing_kw, double shortfall_price, std::size_t choosers)
    : rows_(missing_kw.size()), choosers_(choosers) {
  for (const double kw : missing_kw) {
    model_.add_term(model_.add_row({.low = kw}), {model_.add_variable({.cost = shortfall_price}), 1});
    solution_.values.push_back(std::max(0.0, kw));
  }
  solution_.duals.resize(rows_);
}

void Choices::offer(std::size_t index, double cost, std::span<const Delivery> deliveries) {
  Chooser& chooser = choosers_[index];
  const int variable = model_.add_variable({0, 1, cost});
  for (const Delivery& delivery : deliveries) model_.add_term(delivery.row, {variable, delivery.kw});
  if (chooser.variables.size() == 1) {
    chooser.row = model_.add_row({.high = 1});
    model_.add_term(chooser.row, {chooser.variables.front(), 1});
  }
  if (chooser.row >= 0) model_.add_term(chooser.row, {variable, 1});
  chooser.variables.push_back(variable);
  solution_.values.push_back(0);
}

void Choices::settle(std::size_t chooser, std::size_t option) {
  for (std::size_t n = 1; const int variable : choosers_[chooser].variables) {
    const double share = n++ == option ? 1 : 0;
    model_.variable(variable).low = model_.variable(variable).high = solution_.values[variable] = share;
  }
}

bool Choices::solve(const solver::Solver& solver) {
  solver::Solution next = solver.solve(model_, {.basis = solution_.basis});
  if (next.status != solver::Status::solved && !solution_.basis.rows.empty()) next = solver.solve(model_);
  if (next.status != solver::Status::solved) {
    solution_.objective = solver::infinity;  // the earlier one no longer holds
    return false;
  }
  solution_ = std::move(next);
  // The solver may leave a settled share a rounding away from its bound, which would make it a mix again.
  for (std::size_t n = 0; const solver::Variable& variable : model_.variables()) {
    solution_.values[n] = std::clamp(solution_.values[n], variable.low, variable.high);
    ++n;
  }
  return true;
}

std::vector<double> Choices::shares(std::size_t chooser) const {
  constexpr double rounding = 1e-9;
  std::vector<double> result{1};
  for (const int variable : choosers_[chooser].variables) {
    result.push_back(solution_.values[variable]);
    result.front() -= result.back();
  }
  double sum = 0;
  for (double& share : result) sum += share = share < rounding ? 0 : share;
  for (double& share : result) share /= sum;
  return result;
}

}  // namespace flexor::plan
