#include "schedule/schedule.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"
#include "schedule/audit.hpp"
#include "schedule/community.hpp"
#include "schedule/home.hpp"
#include "schedule/sharing.hpp"

namespace flexor::schedule {
namespace {

using namespace portfolio;

/// Gives the site's bound.
double schedule_site(Portfolio& portfolio, std::size_t index, const plan::Options& options,
                     const Progress& progress, std::vector<plan::Answer>& answers) {
  const TimeGrid& grid = portfolio.grid;
  const Site& site = portfolio.sites[index];
  HomeSchedule home =
      schedule_home({&grid, portfolio.devices_at(site), portfolio.net_use(site),
                     portfolio.members[index].tariff, site.import_limit_kw, site.export_limit_kw},
                    options, progress);
  for (std::size_t n = 0; const std::uint32_t entry : portfolio.entries_at(site)) {
    std::unique_ptr<const Device>& device = portfolio.entries[entry].device;
    Moves& moves = home.plans[n++];
    // Where the baseline misses an aim, the contract allows that too, and the schedule may do better.
    if (!device->misses(grid, moves).empty() || !device->misses(grid, {}).empty() ||
        !device->check(grid, moves).exact) {
      if (std::unique_ptr<Device> conceded = device->conceding(grid, moves)) device = std::move(conceded);
    }
    const double cost = device->check(grid, moves).cost;
    answers[entry] = {std::move(moves), cost};
  }
  return home.lower_bound;
}

/// In a community a site keeps the limits as it does alone, and with a price on its peak, that peak too.
void connect(Portfolio& portfolio, const Schedule& alone) {
  for (std::size_t index = 0; index < portfolio.sites.size(); ++index) {
    Site& site = portfolio.sites[index];
    const Tariff& tariff = portfolio.members[index].tariff;
    const double peak_kw =
        tariff.peak_price > 0 ? std::max(tariff.peak_paid_kw, alone.accounts[index].peak_after_kw) : no_limit;
    if (!site.is_limited() && peak_kw == no_limit) continue;
    Connection connection = Connection::around(portfolio.net_use(site),
                                               std::min(peak_kw, site.import_limit_kw), site.export_limit_kw);
    std::vector<Moves> plans;
    for (const std::uint32_t entry : portfolio.entries_at(site))
      plans.push_back(alone.plan.answers[entry].moves);
    connection.admit(std::move(plans));
    if (connection.could_bind(portfolio.devices_at(site)))
      site.connection = &portfolio.connections.emplace_back(std::move(connection));
  }
}

void add_use(const Portfolio& portfolio, std::span<const plan::Answer> answers, Supply& supply) {
  for (std::size_t n = 0; const Entry& entry : portfolio.entries) {
    const Member& member = portfolio.members[entry.site];
    for (const Move& move : answers[n++].moves) {
      Balance& balance = supply.balances[member.community][move.period];
      balance.after_kw += move.change_kw;
      if (!member.shared) balance.response_kw -= move.change_kw;
    }
  }
}

}  // namespace

std::vector<double> use_of(const Portfolio& portfolio, const plan::Plan& plan, std::size_t site) {
  std::vector<double> kw = portfolio.net_use(portfolio.sites[site]);
  for (const std::uint32_t entry : portfolio.entries_at(portfolio.sites[site]))
    add_changes(plan.answers[entry].moves, kw);
  return kw;
}

Schedule schedule_homes(Portfolio& portfolio, const plan::Options& options, const Progress& progress) {
  Schedule schedule;
  schedule.plan.answers.resize(portfolio.entries.size());
  std::vector<double> bounds(portfolio.sites.size());
  // In turns, since only this thread may show progress.
  const std::size_t turn = std::max<std::size_t>(128, bounds.size() / 50);
  for (std::size_t first = 0; first < bounds.size(); first += turn) {
    progress.show("Scheduling the homes", static_cast<double>(first) / static_cast<double>(bounds.size()));
    parallel_for(std::min(turn, bounds.size() - first), [&](std::size_t n) {
      bounds[first + n] =
          schedule_site(portfolio, first + n, options, {progress.seconds_left}, schedule.plan.answers);
    });
  }
  schedule.plan.stopped = progress.must_stop();
  schedule.plan.lower_bound = std::accumulate(bounds.begin(), bounds.end(), 0.0);
  audit_homes(portfolio, schedule);
  return schedule;
}

Schedule schedule_communities(Portfolio& portfolio, const plan::Options& options, const Progress& progress) {
  Schedule schedule = schedule_homes(portfolio, options, progress.share(0.5));
  connect(portfolio, schedule);
  Supply& supply = schedule.supply.emplace(supply_of(portfolio));
  const CommunityProblem communities(portfolio, supply);
  plan::Options own = options;
  own.guess = communities.guess();
  plan::Solution solution = solve(communities.problem(), own, progress);

  solution.answers.resize(portfolio.entries.size());
  add_use(portfolio, solution.answers, supply);
  communities.take_prices(solution.prices, supply);
  dispatch(supply, *options.solver);
  schedule.plan = {.answers = std::move(solution.answers),
                   .lower_bound = solution.lower_bound,
                   .method = solution.method,
                   .stopped = solution.stopped || schedule.plan.stopped};
  audit_communities(portfolio, schedule);
  share_gains(portfolio, schedule);
  return schedule;
}

}  // namespace flexor::schedule
