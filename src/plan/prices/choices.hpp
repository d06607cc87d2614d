#pragma once

#include <span>
#include <vector>

#include "plan/problem.hpp"
#include "solver/solver.hpp"

namespace flexor::plan {

/// A linear model in which each of some choosers keeps its present plan, or takes shares of alternatives.
/// A simplex solution splits at most as many choosers as there are rows.
class Choices {
 public:
  struct Delivery {
    int row = 0;
    double kw = 0;
  };

  /// `missing_kw` is what each row lacks while all keep their plans; negative where it has some to spare.
  Choices(std::span<const double> missing_kw, double shortfall_price, std::size_t choosers);

  /// Both the cost and the deliveries are differences from the present plan.
  void offer(std::size_t chooser, double cost, std::span<const Delivery> deliveries);
  /// Option 0 is the present plan, and the alternatives follow in the order offered.
  void settle(std::size_t chooser, std::size_t option);

  /// Whether it found the optimum. If not, the last solution stands.
  bool solve(const solver::Solver& solver);

  /// Of each option.
  std::vector<double> shares(std::size_t chooser) const;
  std::span<const double> prices() const { return std::span(solution_.duals).first(rows_); }
  /// Over that of the present plans, with what the rows miss.
  double objective() const { return solution_.objective; }
  double missing_kw(std::size_t row) const { return solution_.values[row]; }

 private:
  struct Chooser {
    std::vector<int> variables;
    int row = -1;  // needed from the second alternative on
  };

  std::size_t rows_;
  std::vector<Chooser> choosers_;
  solver::Model model_;
  solver::Solution solution_;
};

}  // namespace flexor::plan
