#include "plan/problem.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "portfolio/read/device_tables.hpp"

namespace flexor::plan {
namespace {

using portfolio::everywhere;
using portfolio::Requirement;
using portfolio::ZoneIndex;

/// Requirements are in order of zone.
std::span<const Requirement> of_zone(std::span<const Requirement> requirements, ZoneIndex zone) {
  const auto [first, last] =
      std::equal_range(requirements.begin(), requirements.end(), Requirement{.zone = zone},
                       [](const auto& a, const auto& b) { return a.zone < b.zone; });
  return {first, last};
}

/// A run or a stay is like those of its own day, with which it shares its few rows.
std::uint32_t family_of(const portfolio::Entry& entry, const TimeGrid& grid) {
  int first = 0;
  if (grid.day_index(grid.size() - 1) > 0 && table_of(entry.kind).recurs) {
    while (first + 1 < grid.size() && entry.device->baseline_kw(first) == 0) ++first;
  }
  return static_cast<std::uint32_t>(entry.kind) +
         std::uint32_t{portfolio::kind_count + 1} * grid.day_index(first);
}

/// Valid until this thread's next call.
std::span<const double> weighted(std::span<const double> charges, double weight) {
  if (weight == 1) return charges;
  thread_local std::vector<double> own;
  own.assign(charges.begin(), charges.end());
  for (double& charge : own) charge *= weight;
  return own;
}

}  // namespace

Footprint::Footprint(std::vector<Link> links, int periods) : links_(std::move(links)), starts_(periods + 1) {
  std::stable_sort(links_.begin(), links_.end(),
                   [](const Link& a, const Link& b) { return a.period < b.period; });
  for (const Link& link : links_) ++starts_[link.period + 1];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

void Footprint::charges(std::span<const double> row_prices, std::vector<double>& per_kw) const {
  per_kw.assign(starts_.size() - 1, 0.0);
  for (const Link& link : links_) per_kw[link.period] -= link.factor * row_prices[link.row];
}

Footprint footprint_in(ZoneIndex zone, const portfolio::Portfolio& portfolio,
                       std::span<const Requirement> requirements) {
  std::vector<Link> links;
  portfolio.zones.each_around(zone, [&](ZoneIndex around) {
    for (const Requirement& row : of_zone(requirements, around)) {
      links.push_back(
          {static_cast<int>(&row - requirements.data()), row.period, static_cast<double>(row.sign)});
    }
  });
  return {std::move(links), portfolio.grid.size()};
}

Problem make_problem(const portfolio::Portfolio& portfolio, std::span<const Requirement> requirements) {
  Problem problem{.grid = &portfolio.grid,
                  .shortfall_price = portfolio.settings.shortfall_price * portfolio.grid.hours()};
  for (const Requirement& requirement : requirements) problem.needed_kw.push_back(requirement.kw);

  // A zone of which nothing is asked shares the footprint of the one above it.
  std::map<ZoneIndex, std::uint32_t> made;
  std::vector<std::uint32_t> footprint_of;
  for (ZoneIndex own = 0; own < portfolio.zones.parent.size(); ++own) {
    ZoneIndex zone = own;
    while (zone != everywhere && of_zone(requirements, zone).empty()) zone = portfolio.zones.parent[zone];
    const auto [found, is_new] = made.try_emplace(zone, made.size());
    if (is_new) problem.footprints.push_back(footprint_in(zone, portfolio, requirements));
    footprint_of.push_back(found->second);
  }
  problem.units.reserve(portfolio.entries.size());
  for (const portfolio::Entry& entry : portfolio.entries) {
    problem.units.push_back({entry.device.get(), footprint_of[portfolio.sites[entry.site].zone],
                             family_of(entry, portfolio.grid), 1, portfolio.sites[entry.site].connection});
  }
  return problem;
}

void respond(const Problem& problem, UnitIndex unit, std::span<const double> charges, double effort,
             Answer& answer) {
  const Unit& own = problem.units[unit];
  answer.cost = own.device->respond(*problem.grid, {weighted(charges, own.weight), effort}, answer.moves);
}

Floor floor_of(const Problem& problem, UnitIndex unit, std::span<const double> charges) {
  thread_local Moves moves;
  const Unit& own = problem.units[unit];
  const portfolio::Prices prices{weighted(charges, own.weight)};
  const double cost = own.device->respond(*problem.grid, prices, moves);
  const double answered = cost + prices.charge_for(moves);
  return {own.device->lower_bound(*problem.grid, prices, answered), answered};
}

double net_burden(const Problem& problem, UnitIndex unit, const Answer& answer,
                  std::span<const double> charges) {
  double charge = 0;
  for (const auto [period, part, kw] : answer.moves) charge += charges[period] * kw;
  return burden(problem, answer) + problem.units[unit].weight * charge;
}

}  // namespace flexor::plan
