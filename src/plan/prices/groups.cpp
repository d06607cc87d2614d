#include "plan/prices/groups.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "plan/draft.hpp"

namespace flexor::plan {
namespace {

auto likeness(const Unit& unit) { return std::pair(unit.footprint, unit.family); }

}  // namespace

std::size_t priced_rows(const Quote& quote) {
  return quote.size() - std::count(quote.begin(), quote.end(), 0.0);
}

double mean_price(const Quote& quote) {
  return std::accumulate(quote.begin(), quote.end(), 0.0) /
         static_cast<double>(std::max<std::size_t>(1, priced_rows(quote)));
}

std::vector<UnitIndex> units_by_likeness(const Problem& problem) {
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::vector<UnitIndex>> alike;
  for (UnitIndex unit = 0; unit < problem.units.size(); ++unit)
    alike[likeness(problem.units[unit])].push_back(unit);
  std::vector<UnitIndex> units;
  units.reserve(problem.units.size());
  for (const auto& [key, own] : alike) units.insert(units.end(), own.begin(), own.end());
  return units;
}

std::vector<Group> make_groups(const Problem& problem, std::span<const UnitIndex> units, std::size_t size) {
  std::vector<Group> groups;
  while (!units.empty()) {
    const Unit& first = problem.units[units.front()];
    const auto alike = [&](UnitIndex unit) { return likeness(problem.units[unit]) == likeness(first); };
    const auto count =
        static_cast<std::size_t>(std::partition_point(units.begin(), units.end(), alike) - units.begin());
    const std::size_t parts = (count + size - 1) / size;
    for (std::size_t part = 0; part < parts; ++part) {
      const std::size_t from = count * part / parts;
      groups.push_back({first.footprint, units.subspan(from, count * (part + 1) / parts - from)});
    }
    units = units.subspan(count);
  }
  return groups;
}

Response response_to(const Problem& problem, const Group& group, const Quote& quote) {
  const double effort = problem.effort();
  thread_local std::vector<double> charges, change_kw;
  thread_local Answer answer;
  const Footprint& footprint = problem.footprints[group.footprint];
  footprint.charges(quote, charges);
  change_kw.assign(charges.size(), 0.0);
  Response response;
  for (std::size_t n = 0; n < group.members.size(); ++n) {
    // A group's members lie scattered in memory, so the next ones are fetched while this one answers.
    const auto ahead = [&](std::size_t steps) {
      return &problem.units[group.members[std::min(n + steps, group.members.size() - 1)]];
    };
    __builtin_prefetch(ahead(8));
    __builtin_prefetch(ahead(4)->device);
    __builtin_prefetch(reinterpret_cast<const char*>(ahead(4)->device) + 64);
    const UnitIndex unit = group.members[n];
    respond(problem, unit, charges, effort, answer);
    double moved = 0;
    for (const auto [period, part, kw] : answer.moves) {
      change_kw[period] += problem.units[unit].weight * kw;
      moved += std::abs(kw);
    }
    response.cost += answer.cost + effort * moved;
  }
  response.delivered_kw.reserve(footprint.links().size());
  for (const Link& link : footprint.links())
    response.delivered_kw.push_back(link.factor * change_kw[link.period]);
  return response;
}

void add_delivery(const Problem& problem, const Group& group, const Response& response, double factor,
                  std::vector<double>& row_kw) {
  for (std::size_t n = 0; const Link& link : problem.footprints[group.footprint].links())
    row_kw[link.row] += factor * response.delivered_kw[n++];
}

void add_mix(const Problem& problem, std::span<const Group> groups, double factor,
             std::vector<double>& row_kw) {
  for (const Group& group : groups) {
    for (const Response& response : group.responses)
      add_delivery(problem, group, response, factor * response.share, row_kw);
  }
}

std::vector<double> missing_in_mix(const Problem& problem, std::span<const Group> groups) {
  std::vector<double> kw = problem.needed_kw;
  add_mix(problem, groups, -1, kw);
  return kw;
}

double net_cost(const Problem& problem, const Group& group, const Response& response, const Quote& quote) {
  double net = response.cost;
  for (std::size_t n = 0; const Link& link : problem.footprints[group.footprint].links()) {
    net -= quote[link.row] * response.delivered_kw[n++];
  }
  return net;
}

}  // namespace flexor::plan
