#include "grid/cure/steps.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "plan/bundle.hpp"
#include "trust/rate.hpp"

namespace flexor::grid {
namespace {

using network::Network;

/// The thesis adds 12 of its 96 members at a time.
constexpr std::size_t steps = 8;
/// It moves load by at least this much.
constexpr double least_delay_hours = 5;
/// How often a rebound that breaks a limit becomes an event of its own, before more members are called.
constexpr int most_rebounds = 8;

/// An overload is placed at the end that is further from the slack.
Index node_of(const Network& network, const Violation& violation) {
  if (violation.breach != Breach::overload) return network.node_of_bus[violation.element];
  return std::max(network.branches[violation.element].from, network.branches[violation.element].to);
}

/// By node, the branches between it and another.
std::vector<int> distances_from(const Network& network, Index start) {
  std::vector<int> distances(network.nodes.size(), -1);
  distances[start] = 0;
  std::vector<Index> reached{start};
  for (std::size_t n = 0; n < reached.size(); ++n) {
    for (int at = network.pattern.starts[reached[n]]; at < network.pattern.starts[reached[n] + 1]; ++at) {
      const Index next = network.pattern.rows[at];
      if (distances[next] >= 0) continue;
      distances[next] = distances[reached[n]] + 1;
      reached.push_back(next);
    }
  }
  return distances;
}

std::vector<Violation> worst_first(const Study& study, const Limits& limits) {
  std::vector<Violation> violations = study.violations;
  std::stable_sort(violations.begin(), violations.end(), [&](const Violation& a, const Violation& b) {
    return limits.severity(a.breach, a.value) > limits.severity(b.breach, b.value);
  });
  return violations;
}

/// Adds the violated periods to the events, each with +1 where more use helps and -1 where less does. Gives
/// whether any is new.
bool add_events(const Setting& setting, const Study& study, std::map<int, int>& events) {
  const std::size_t known = events.size();
  for (const Violation& violation : worst_first(study, setting.limits)) {
    bool less = violation.breach == Breach::undervoltage;
    if (violation.breach == Breach::overload) {
      const network::Branch& branch = setting.network().branches[violation.element];
      less = (flow_in(branch, study.flows.in(violation.period)).from_kva.real() > 0) ==
             (branch.from < branch.to);
    }
    events.try_emplace(violation.period, less ? -1 : 1);
  }
  for (const int period : study.flows.unsolved) events.try_emplace(period, -1);
  return events.size() > known;
}

/// What the called members do. Load that they move goes to random times some hours on, where that costs no
/// more: the charges for it are below that for effort, so they only settle ties.
std::vector<plan::Answer> answers_of(const Setting& setting, const Trial& least,
                                     std::span<const Names::Index> called, const std::map<int, int>& events,
                                     std::uint64_t seed) {
  const portfolio::Portfolio& portfolio = setting.portfolio;
  plan::Problem problem = plan::make_problem(portfolio, {});
  std::vector<std::uint32_t> turn_of(portfolio.sites.size());  // 0 for one that is not called
  for (std::uint32_t turn = 0; const Names::Index site : called) turn_of[site] = ++turn;
  for (std::size_t entry = 0; entry < problem.units.size(); ++entry)
    problem.units[entry].footprint = turn_of[portfolio.entries[entry].site];

  std::vector<std::vector<double>> charges(called.size() + 1);
  Random random(seed);
  for (std::size_t turn = 1; turn < charges.size(); ++turn) {
    double rested_hours = least_delay_hours;
    for (int period = 0; period < portfolio.grid.size(); ++period) {
      const auto event = events.find(period);
      const double tie =
          problem.effort() * (random.between(0, 0.5) + (rested_hours < least_delay_hours ? 0.5 : 0));
      charges[turn].push_back(event != events.end() ? -event->second * problem.shortfall_price : tie);
      rested_hours = event != events.end() ? 0 : rested_hours + portfolio.grid.hours();
    }
  }
  const plan::Bundled bundled(problem);
  std::vector<plan::Answer> answers(bundled.problem().units.size());
  parallel_for(answers.size(), [&](std::size_t unit) {
    const std::vector<double>& own = charges[bundled.problem().units[unit].footprint];
    if (!own.empty())
      respond(bundled.problem(), static_cast<plan::UnitIndex>(unit), own, problem.effort(), answers[unit]);
  });
  answers = bundled.apart(std::move(answers));
  for (std::size_t entry = 0; entry < answers.size(); ++entry) {
    if (problem.units[entry].footprint == 0) answers[entry] = least.answers[entry];
  }
  return answers;
}

}  // namespace

std::vector<Names::Index> members_at_random(const Setting& setting, std::uint64_t seed) {
  std::vector<Names::Index> members;
  for (Names::Index site = 0; site < setting.portfolio.sites.size(); ++site) {
    if (setting.site_nodes[site] && setting.portfolio.sites[site].first_entry != portfolio::no_entry)
      members.push_back(site);
  }
  Random(seed).shuffle(members);
  return members;
}

std::vector<Names::Index> members_by_rate(const Setting& setting, const trust::History* history,
                                          std::uint64_t seed) {
  const portfolio::Portfolio& portfolio = setting.portfolio;
  std::vector<Names::Index> members = members_at_random(setting, seed);
  if (setting.before.violations.empty()) return members;
  const Violation worst = worst_first(setting.before, setting.limits).front();
  const std::vector<int> distances = distances_from(setting.network(), node_of(setting.network(), worst));
  const auto distance_of = [&](Names::Index site) { return distances[setting.site_nodes[site].value()]; };
  int furthest = 0;
  for (const Names::Index site : members) furthest = std::max(furthest, distance_of(site));

  const trust::History none;
  const Calendar calendar{portfolio.grid.zone()};
  const trust::Rates rates(history != nullptr ? *history : none, calendar,
                           {.before = {.historic = 1, .last_event = 1, .context = 1, .location = 1}});
  const Instant start = portfolio.grid.start_of(worst.period);
  std::vector<double> rate_of(portfolio.sites.size());
  for (const Names::Index site : members) {
    const int zone =
        5 - 5 * distance_of(site) / (furthest + 1);  // five equal rings, of which 5 is the nearest
    rate_of[site] = rates.before(portfolio.site_names[site], start, trust::context_of(calendar, start), zone);
  }
  std::stable_sort(members.begin(), members.end(), [&](auto a, auto b) { return rate_of[a] > rate_of[b]; });
  return members;
}

Trial call_in_steps(const Setting& setting, const Trial& least, std::span<const Names::Index> members,
                    std::uint64_t seed, const Progress& progress, std::size_t& rounds) {
  Trial best = least;
  const std::size_t step = (members.size() + steps - 1) / steps;
  for (std::size_t count = 0; count < members.size() && !best.holds() && !progress.must_stop();) {
    progress.show("Calling members", static_cast<double>(count) / static_cast<double>(members.size()));
    count = std::min(members.size(), count + step);
    std::map<int, int> events;
    bool more = add_events(setting, least.study, events);
    for (int rebounds = 0; more && rebounds <= most_rebounds; ++rebounds, ++rounds) {
      Trial trial = try_plan(setting, answers_of(setting, least, members.first(count), events, seed));
      more = add_events(setting, trial.study, events);
      if (is_better(trial, best, setting.limits)) best = std::move(trial);
    }
  }
  return best;
}

}  // namespace flexor::grid
