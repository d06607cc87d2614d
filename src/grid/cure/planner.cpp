#include "grid/cure/planner.hpp"

#include <algorithm>
#include <cmath>

#include "core/disjoint_sets.hpp"
#include "plan/bundle.hpp"
#include "plan/milp.hpp"

namespace flexor::grid {
namespace {

constexpr double sketch_gap = 0.1;
/// A sum of money that is not worth a close search.
constexpr double trifle = 0.01;
/// Beyond so many units, one model takes several times as long as prices, mostly to prove the same plan.
constexpr std::size_t most_for_one_model = 40;

}  // namespace

/// Some rows with all the units that bear on them, and their numbers in the whole.
struct Planner::Part {
  plan::Problem problem;
  std::vector<int> rows;
  std::vector<plan::UnitIndex> units;
};

std::vector<Planner::Part> Planner::parts_of(const plan::Problem& whole) {
  DisjointSets coupled(whole.rows());
  for (const plan::Footprint& footprint : whole.footprints) {
    for (const plan::Link& link : footprint.links()) coupled.join(footprint.links().front().row, link.row);
  }
  std::vector<Part> parts;
  std::vector<std::size_t> part_of(whole.rows());
  std::vector<int> own_row(whole.rows());
  for (std::uint32_t row = 0; row < whole.rows(); ++row) {
    part_of[row] = coupled.first_of(row) == row ? parts.size() : part_of[coupled.first_of(row)];
    if (part_of[row] == parts.size()) parts.push_back({{whole.grid, {}, whole.shortfall_price}});
    Part& part = parts[part_of[row]];
    own_row[row] = static_cast<int>(part.rows.size());
    part.rows.push_back(static_cast<int>(row));
    part.problem.needed_kw.push_back(whole.needed_kw[row]);
  }
  // Units that bear on no row go with the first part.
  std::vector<std::pair<std::size_t, std::uint32_t>> moved_to;
  for (const plan::Footprint& footprint : whole.footprints) {
    std::vector<plan::Link> links(footprint.links().begin(), footprint.links().end());
    const std::size_t index = links.empty() ? 0 : part_of[links.front().row];
    for (plan::Link& link : links) link.row = own_row[link.row];
    moved_to.emplace_back(index, parts[index].problem.footprints.size());
    parts[index].problem.footprints.emplace_back(std::move(links), whole.grid->size());
  }
  for (plan::UnitIndex unit = 0; unit < whole.units.size(); ++unit) {
    const auto [index, footprint] = moved_to[whole.units[unit].footprint];
    parts[index].units.push_back(unit);
    parts[index].problem.units.emplace_back(whole.units[unit]).footprint = footprint;
  }
  return parts;
}

/// Where the rows have hardly moved, a new search would jump to another plan as good, and miss them again. So
/// the last plan is kept, or its divisible devices close the rows.
std::optional<plan::Draft> Planner::adjusted(const Part& part, const Progress& progress) const {
  const auto search = searches_.find(part.units);
  if (search == searches_.end()) return std::nullopt;
  std::vector<plan::Answer> answers;
  answers.reserve(part.units.size());
  for (const plan::UnitIndex unit : part.units) answers.push_back(answers_[unit]);
  plan::Draft draft(part.problem, std::move(answers));
  if (draft.missing_kw() > 0) plan::trim(draft, *options_.solver, progress);
  const double allowed = 0.01 * (std::abs(search->second.objective) + std::abs(cost_));
  return draft.objective() <= search->second.objective + allowed ? std::optional(std::move(draft))
                                                                 : std::nullopt;
}

plan::Draft Planner::searched(const Part& part, std::size_t parts, std::vector<double>& prices,
                              const Progress& progress) {
  plan::Options options = options_;
  if (sketched() || part.units.size() > most_for_one_model) options.method = plan::Method::prices;
  if (sketched()) {
    options.gap = std::max(options.gap, sketch_gap);
  } else {
    // A part that costs next to nothing need not be proven as closely.
    double own_cost = 1e-9;
    for (const plan::UnitIndex unit : part.units) own_cost += std::abs(answers_[unit].cost);
    options.gap *= std::clamp(std::max(trifle, std::abs(cost_) / static_cast<double>(parts)) / own_cost, 1.0,
                              std::max(1.0, sketch_gap / options.gap));
  }
  plan::Solution solution = plan::solve(part.problem, options, progress);
  for (std::size_t n = 0; const int row : part.rows) prices[row] = solution.prices[n++];
  stopped_ = stopped_ || solution.stopped;
  plan::Draft draft(part.problem, std::move(solution.answers));
  searches_[part.units] = {draft.objective(), solution.lower_bound};
  return draft;
}

std::vector<plan::Answer> Planner::plan(Rows& rows, const Progress& progress) {
  if (sketched()) searches_.clear();
  ++rounds_;
  const plan::Problem each = rows.problem();
  // Here, and not only in `solve`, so that an adjusted plan keeps the sites' connection limits too.
  const plan::Bundled bundled(each);
  const plan::Problem& whole = bundled.problem();
  const std::vector<Part> parts = parts_of(whole);
  std::vector<plan::Answer> answers(whole.units.size());
  std::vector<double> prices = rows.prices();
  double lower_bound = 0;
  for (std::size_t left = parts.size(); const Part& part : parts) {
    const Progress turn = progress.share(1.0 / static_cast<double>(left--));
    std::optional<plan::Draft> draft = adjusted(part, turn);
    if (!draft) draft = searched(part, parts.size(), prices, turn);
    lower_bound += searches_[part.units].lower_bound;
    for (plan::UnitIndex n = 0; const plan::UnitIndex unit : part.units) answers[unit] = draft->answer(n++);
  }
  const plan::Draft draft(whole, answers);
  rows.note(draft, prices);
  gap_ = plan::gap_between(draft.objective(), lower_bound);
  cost_ = draft.cost();
  answers_ = answers;
  return bundled.apart(std::move(answers));
}

}  // namespace flexor::grid
