#include "plan/prices/whole.hpp"

#include <algorithm>
#include <deque>
#include <memory>
#include <set>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "plan/prices/dive.hpp"
#include "plan/prices/mend.hpp"

namespace flexor::plan {
namespace {

/// Some groups as a problem of their own, with only the rows that they bear on.
struct District {
  Problem problem;
  Market market;
  /// Their numbers in the whole problem.
  std::vector<int> rows;
  std::vector<UnitIndex> units;
};

/// A simplex slows down sharply with rows, so many zones are made whole a few at a time.
/// Gives how many of the groups go together, and their rows.
std::pair<std::size_t, std::set<int>> next_groups(const Problem& problem, const Quote& prices,
                                                  std::span<const Group> groups) {
  constexpr double most_load = 160;  // beyond that of the first footprint
  double load = 0;
  std::set<int> rows;
  std::size_t count = 0;
  while (count < groups.size()) {
    const std::uint32_t footprint = groups[count].footprint;
    const auto is_new = [&](const Link& link) { return !rows.contains(link.row); };
    if (load >= most_load && std::ranges::any_of(problem.footprints[footprint].links(), is_new)) break;
    for (const Link& link : problem.footprints[footprint].links()) {
      if (rows.insert(link.row).second && count > 0) load += prices[link.row] > 0 ? 1 : 0.1;
    }
    while (count < groups.size() && groups[count].footprint == footprint) ++count;
  }
  return {count, rows};
}

District district_of(const Problem& problem, const Market& market, std::span<const Group> groups,
                     const std::set<int>& rows) {
  District district{.problem = {problem.grid, {}, problem.shortfall_price},
                    .rows = {rows.begin(), rows.end()}};
  const auto own_part = [&](const Quote& quote) {
    Quote part;
    for (const int row : rows) part.push_back(quote[row]);
    return part;
  };
  for (const Quote& quote : market.quotes) district.market.quotes.push_back(own_part(quote));
  district.market.prices = own_part(market.prices);
  district.market.tolerance =
      market.tolerance * static_cast<double>(groups.size()) / static_cast<double>(market.groups.size());

  for (const Group& group : groups)
    district.units.insert(district.units.end(), group.members.begin(), group.members.end());
  district.problem.units.resize(district.units.size());
  district.market.order = all_units(district.problem);
  std::vector<Footprint>& footprints = district.problem.footprints;
  for (std::size_t n = 0, unit = 0; n < groups.size(); ++n) {
    if (n == 0 || groups[n].footprint != groups[n - 1].footprint) {
      const auto whole = problem.footprints[groups[n].footprint].links();
      std::vector<Link> links(whole.begin(), whole.end());
      for (Link& link : links)
        link.row = static_cast<int>(std::lower_bound(district.rows.begin(), district.rows.end(), link.row) -
                                    district.rows.begin());
      footprints.emplace_back(std::move(links), problem.grid->size());
    }
    const auto footprint = static_cast<std::uint32_t>(footprints.size() - 1);
    district.market.groups.push_back(
        {footprint, std::span(district.market.order).subspan(unit, groups[n].members.size()),
         groups[n].responses});
    for (const UnitIndex member : groups[n].members) {
      district.problem.units[unit] = problem.units[member];
      district.problem.units[unit++].footprint = footprint;
    }
  }
  return district;
}

/// Takes the districts that are made whole side by side off `left`, and their mix out of `missing_kw`. Each
/// is to deliver its own mix, and an equal part of what a row that they share lacks or has to spare.
std::deque<District> next_districts(const Problem& problem, const Market& market,
                                    std::span<const Group>& left, std::vector<double>& missing_kw) {
  constexpr std::size_t most_at_once = 4;
  const std::vector<double> lacking_kw = missing_kw;
  std::vector<int> sharers(problem.rows());
  std::deque<District> districts;
  while (!left.empty() && districts.size() < most_at_once) {
    const auto [count, rows] = next_groups(problem, market.prices, left);
    District& district = districts.emplace_back(district_of(problem, market, left.first(count), rows));
    std::vector<double> own_kw(problem.rows());
    add_mix(problem, left.first(count), 1, own_kw);
    for (const int row : rows) {
      district.problem.needed_kw.push_back(own_kw[row]);
      missing_kw[row] += own_kw[row];
      ++sharers[row];
    }
    left = left.subspan(count);
  }
  for (District& district : districts) {
    for (std::size_t n = 0; const int row : district.rows)
      district.problem.needed_kw[n++] += lacking_kw[row] / sharers[row];
  }
  return districts;
}

std::vector<UnitIndex> shuffled_units(const Problem& problem) {
  std::vector<UnitIndex> units = all_units(problem);
  Random(1).shuffle(units);
  return units;
}

Split split_and_dive(const District& district, const solver::Solver& solver, const Progress& progress) {
  const std::size_t core_size = 1000 + 4 * priced_rows(district.market.prices);
  Split split = split_groups(district.problem, district.market, core_size / 2, solver);
  // Others join the undecided units, to make up for their rounding.
  std::vector<bool> taken(district.units.size());
  for (const Undecided& undecided : split.undecided) taken[undecided.unit] = true;
  for (const UnitIndex unit : shuffled_units(district.problem)) {
    if (split.undecided.size() >= core_size) break;
    if (!taken[unit]) split.undecided.push_back({unit});
  }
  dive(split.draft, district.market, split.undecided, solver, progress);
  return split;
}

}  // namespace

Whole make_whole(const Problem& problem, const Market& market, const solver::Solver& solver,
                 const Progress& progress) {
  std::vector<Answer> answers(problem.units.size());
  std::vector<UnitIndex> adjusted;
  // With the districts that are done, and the mix of those to come.
  std::vector<double> missing_kw = missing_in_mix(problem, market.groups);
  for (std::span<const Group> left = market.groups; !left.empty();) {
    progress.show("Making the plan whole",
                  1 - static_cast<double>(left.size()) / static_cast<double>(market.groups.size()));
    const std::deque<District> districts = next_districts(problem, market, left, missing_kw);
    std::vector<std::unique_ptr<Split>> splits(districts.size());
    parallel_for(districts.size(), [&](std::size_t n) {
      splits[n] = std::make_unique<Split>(split_and_dive(districts[n], solver, progress));
    });
    for (std::size_t index = 0; index < districts.size(); ++index) {
      const District& district = districts[index];
      const std::unique_ptr<Split> split = std::move(splits[index]);
      for (std::size_t n = 0; const int row : district.rows)
        missing_kw[row] -= split->draft.delivered_kw(n++);
      for (const Undecided& undecided : split->undecided) adjusted.push_back(district.units[undecided.unit]);
      for (std::size_t n = 0; Answer & answer : std::move(split->draft).release())
        answers[district.units[n++]] = std::move(answer);
    }
  }

  Draft draft(problem, std::move(answers));
  if (draft.missing_kw() > 0) {
    for (const UnitIndex unit : mend(draft, market.prices, shuffled_units(problem))) adjusted.push_back(unit);
  }
  std::sort(adjusted.begin(), adjusted.end());
  adjusted.erase(std::unique(adjusted.begin(), adjusted.end()), adjusted.end());
  prune(draft, adjusted);
  return {std::move(draft), std::move(adjusted)};
}

}  // namespace flexor::plan
