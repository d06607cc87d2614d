#pragma once

#include <span>
#include <vector>

#include "plan/problem.hpp"

namespace flexor::plan {

/// A plan in the making: an answer for every unit, and what they add up to.
class Draft {
 public:
  Draft(const Problem& problem, std::vector<Answer> answers);
  /// Each unit does what is cheapest for itself. That keeps every contract, so it is always a plan.
  static Draft unasked(const Problem& problem);

  const Problem& problem() const { return *problem_; }
  const Answer& answer(UnitIndex unit) const { return answers_[unit]; }
  std::vector<Answer> release() && { return std::move(answers_); }

  double cost() const { return cost_; }
  double delivered_kw(std::size_t row) const { return delivered_kw_[row]; }
  double missing_kw(std::size_t row) const { return missing(row, delivered_kw_[row]); }
  /// Summed over the rows.
  double missing_kw() const;
  /// What each row needs beyond what is delivered; negative where it has some to spare.
  std::vector<double> still_needed_kw() const;
  double objective() const { return cost_ + problem_->shortfall_price * missing_kw(); }

  void replace(UnitIndex unit, Answer answer);
  /// Replaces it if that lowers the objective, or leaves that and moves less energy.
  bool improve(UnitIndex unit, const Answer& answer);

  /// The problem of some units, while all others keep their answers; and those units' answers.
  Problem problem_of(std::span<const UnitIndex> units) const;
  std::vector<Answer> answers_of(std::span<const UnitIndex> units) const;

 private:
  double missing(std::size_t row, double delivered_kw) const;

  const Problem* problem_;
  std::vector<Answer> answers_;
  std::vector<double> delivered_kw_;
  double cost_ = 0;
  std::vector<std::pair<int, double>> changes_;  // kept to spare `improve` its allocation
};

/// Takes back those of the units' moves that no row needs: nobody is called for nothing.
void prune(Draft& draft, std::span<const UnitIndex> units);

/// 0, 1, 2, …
std::vector<UnitIndex> all_units(const Problem& problem);

}  // namespace flexor::plan
