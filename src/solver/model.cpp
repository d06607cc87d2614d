#include "solver/model.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace flexor::solver {

int Model::add_variable(const Variable& variable) {
  variables_.push_back(variable);
  return static_cast<int>(variables_.size()) - 1;
}

int Model::add_row(Limits limits, std::span<const Term> terms) {
  const int row = static_cast<int>(rows_.size());
  rows_.push_back(limits);
  for (const Term& term : terms) add_term(row, term);
  return row;
}

void Model::relax() {
  for (Variable& own : variables_) own.integer = false;
}

void Model::fix_integers() {
  for (Variable& own : variables_) {
    if (own.integer) own.low = own.high = own.start = std::round(own.start);
  }
  relax();
}

void Model::set_costs(std::span<const double> costs) {
  for (std::size_t n = 0; n < costs.size(); ++n) variables_[n].cost = costs[n];
}

void Model::start_at(std::span<const double> values) {
  for (std::size_t n = 0; n < values.size(); ++n) variables_[n].start = values[n];
}

double Model::at_start(std::span<const double> factors) const {
  double sum = 0;
  for (std::size_t n = 0; n < factors.size(); ++n) sum += factors[n] * variables_[n].start;
  return sum;
}

bool Model::has_integers() const {
  return std::any_of(variables_.begin(), variables_.end(), [](const Variable& v) { return v.integer; });
}

Matrix Model::matrix() const {
  std::vector<int> ends(variables_.size() + 1);
  for (const Entry& entry : entries_) ++ends[entry.variable + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::pair<int, double>> sorted(entries_.size());
  for (const Entry& entry : entries_) sorted[ends[entry.variable]++] = {entry.row, entry.factor};

  constexpr double negligible = 1e-9;  // solvers drop smaller entries themselves, with a warning
  Matrix matrix{.starts = {0}};
  auto at = sorted.begin();
  for (std::size_t variable = 0; variable < variables_.size(); ++variable) {
    const auto end = sorted.begin() + ends[variable];
    std::sort(at, end);
    while (at != end) {
      const int row = at->first;
      double factor = 0;
      for (; at != end && at->first == row; ++at) factor += at->second;
      if (std::abs(factor) <= negligible) continue;
      matrix.rows.push_back(row);
      matrix.factors.push_back(factor);
    }
    matrix.starts.push_back(static_cast<int>(matrix.rows.size()));
  }
  return matrix;
}

}  // namespace flexor::solver
