#include "plan/draft.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"

namespace flexor::plan {
namespace {

/// A solver's rounding, well within what the request forgives.
constexpr double rounding_kw = 1e-5;

/// Tries a unit's plan without the moves from `first` up to `last`.
bool try_without(Draft& draft, UnitIndex unit, std::size_t first, std::size_t last) {
  const Problem& problem = draft.problem();
  Answer shorter = draft.answer(unit);
  shorter.moves.erase(shorter.moves.begin() + static_cast<std::ptrdiff_t>(first),
                      shorter.moves.begin() + static_cast<std::ptrdiff_t>(last));
  const portfolio::Verdict verdict = problem.units[unit].device->check(*problem.grid, shorter.moves);
  const bool no_dearer = verdict.cost <= shorter.cost + 1e-12;
  shorter.cost = verdict.cost;
  return verdict.exact && no_dearer && draft.improve(unit, shorter);
}

}  // namespace

Draft::Draft(const Problem& problem, std::vector<Answer> answers)
    : problem_(&problem), answers_(std::move(answers)), delivered_kw_(problem.rows()) {
  for (UnitIndex unit = 0; unit < answers_.size(); ++unit) {
    cost_ += answers_[unit].cost;
    problem.each_delivery(unit, answers_[unit].moves, [&](int row, double kw) { delivered_kw_[row] += kw; });
  }
}

Draft Draft::unasked(const Problem& problem) {
  const std::vector<double> free(problem.grid->size());
  std::vector<Answer> answers(problem.units.size());
  parallel_pieces(answers.size(), 256, [&](std::size_t first, std::size_t last) {
    for (auto unit = static_cast<UnitIndex>(first); unit < last; ++unit) {
      respond(problem, unit, free, problem.effort(), answers[unit]);
    }
  });
  return {problem, std::move(answers)};
}

double Draft::missing(std::size_t row, double delivered_kw) const {
  const double kw = problem_->needed_kw[row] - delivered_kw;
  return kw > rounding_kw ? kw : 0;
}

double Draft::missing_kw() const {
  double sum = 0;
  for (std::size_t row = 0; row < delivered_kw_.size(); ++row) sum += missing_kw(row);
  return sum;
}

std::vector<double> Draft::still_needed_kw() const {
  std::vector<double> kw = problem_->needed_kw;
  for (std::size_t row = 0; row < kw.size(); ++row) kw[row] -= delivered_kw_[row];
  return kw;
}

void Draft::replace(UnitIndex unit, Answer answer) {
  problem_->each_delivery(unit, answers_[unit].moves, [&](int row, double kw) { delivered_kw_[row] -= kw; });
  problem_->each_delivery(unit, answer.moves, [&](int row, double kw) { delivered_kw_[row] += kw; });
  cost_ += answer.cost - answers_[unit].cost;
  answers_[unit] = std::move(answer);
}

bool Draft::improve(UnitIndex unit, const Answer& answer) {
  changes_.clear();
  problem_->each_delivery(unit, answers_[unit].moves,
                          [&](int row, double kw) { changes_.emplace_back(row, -kw); });
  problem_->each_delivery(unit, answer.moves, [&](int row, double kw) { changes_.emplace_back(row, kw); });
  std::sort(changes_.begin(), changes_.end());
  double worse_by = burden(*problem_, answer) - burden(*problem_, answers_[unit]);
  for (auto at = changes_.begin(); at != changes_.end();) {
    const int row = at->first;
    double kw = 0;
    for (; at != changes_.end() && at->first == row; ++at) kw += at->second;
    worse_by += problem_->shortfall_price * (missing(row, delivered_kw_[row] + kw) - missing_kw(row));
  }
  if (worse_by > -1e-12) return false;
  replace(unit, answer);
  return true;
}

Problem Draft::problem_of(std::span<const UnitIndex> units) const {
  Problem part{problem_->grid, still_needed_kw(), problem_->shortfall_price, problem_->footprints};
  for (const UnitIndex unit : units) {
    part.units.push_back(problem_->units[unit]);
    problem_->each_delivery(unit, answers_[unit].moves,
                            [&](int row, double kw) { part.needed_kw[row] += kw; });
  }
  return part;
}

std::vector<Answer> Draft::answers_of(std::span<const UnitIndex> units) const {
  std::vector<Answer> answers;
  for (const UnitIndex unit : units) answers.push_back(answers_[unit]);
  return answers;
}

void prune(Draft& draft, std::span<const UnitIndex> units) {
  constexpr std::size_t most_moves_tried = 300;  // each try checks the whole plan
  std::vector<UnitIndex> dearest_first(units.begin(), units.end());
  std::stable_sort(dearest_first.begin(), dearest_first.end(),
                   [&](UnitIndex a, UnitIndex b) { return draft.answer(a).cost > draft.answer(b).cost; });
  for (const UnitIndex unit : dearest_first) {
    const Moves& moves = draft.answer(unit).moves;
    if (moves.empty() || try_without(draft, unit, 0, moves.size())) continue;
    if (moves.size() > most_moves_tried) continue;
    // From both ends, since an event can only lose its first or its last period.
    for (std::size_t n = moves.size(); n-- > 0;) try_without(draft, unit, n, n + 1);
    for (std::size_t n = 0; n < moves.size();) n += try_without(draft, unit, n, n + 1) ? 0 : 1;
  }
}

std::vector<UnitIndex> all_units(const Problem& problem) {
  std::vector<UnitIndex> units(problem.units.size());
  std::iota(units.begin(), units.end(), 0);
  return units;
}

}  // namespace flexor::plan
