#include "schedule/schedule.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "schedule/audit.hpp"
#include "schedule/community.hpp"
#include "schedule/home.hpp"
#include "schedule/sharing.hpp"

namespace flexor::schedule {
namespace {

using namespace portfolio;

Home home_at(const Portfolio& portfolio, std::size_t index) {
  const Site& site = portfolio.sites[index];
  return {&portfolio.grid,         portfolio.devices_at(site),
          portfolio.net_use(site), portfolio.members[index].tariff,
          site.import_limit_kw,    site.export_limit_kw};
}

/// The homes with the widest gaps are searched with integers, until the gap of all together is small enough.
void search_further(const Portfolio& portfolio, const plan::Options& options, const Progress& progress,
                    std::span<HomeSchedule> homes) {
  double objective = 0, bound = 0;
  std::vector<std::size_t> open;
  for (std::size_t index = 0; index < homes.size(); ++index) {
    objective += homes[index].objective;
    bound += homes[index].lower_bound;
    if (plan::gap_between(homes[index].objective, homes[index].lower_bound) > options.gap)
      open.push_back(index);
  }
  std::ranges::stable_sort(
      open, {}, [&](std::size_t index) { return homes[index].lower_bound - homes[index].objective; });
  const std::size_t turn = 2 + open.size() / 32 * 2;
  for (std::size_t first = 0;
       first < open.size() && plan::gap_between(objective, bound) > options.gap && !progress.must_stop();
       first += turn) {
    progress.show("Searching the hardest homes",
                  static_cast<double>(first) / static_cast<double>(open.size()));
    std::vector<HomeSchedule> better(std::min(turn, open.size() - first));
    parallel_for(better.size(), [&](std::size_t n) {
      better[n] = schedule_home(home_at(portfolio, open[first + n]), options, Search::with_integers,
                                {progress.seconds_left});
    });
    for (std::size_t n = 0; n < better.size(); ++n) {
      HomeSchedule& home = homes[open[first + n]];
      if (better[n].objective > home.objective) continue;  // it was stopped
      objective += better[n].objective - home.objective;
      bound += better[n].lower_bound - home.lower_bound;
      home = std::move(better[n]);
    }
  }
}

void take_plans(Portfolio& portfolio, const Site& site, HomeSchedule& home,
                std::vector<plan::Answer>& answers) {
  const TimeGrid& grid = portfolio.grid;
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
  std::vector<HomeSchedule> homes(portfolio.sites.size());
  // In turns, since only this thread may show progress.
  const std::size_t turn = std::max<std::size_t>(128, homes.size() / 50);
  for (std::size_t first = 0; first < homes.size(); first += turn) {
    progress.show("Scheduling the homes", static_cast<double>(first) / static_cast<double>(homes.size()));
    parallel_for(std::min(turn, homes.size() - first), [&](std::size_t n) {
      homes[first + n] =
          schedule_home(home_at(portfolio, first + n), options, Search::quick, {progress.seconds_left});
    });
  }
  search_further(portfolio, options, progress, homes);
  parallel_pieces(homes.size(), 256, [&](std::size_t first, std::size_t last) {
    for (std::size_t n = first; n < last; ++n)
      take_plans(portfolio, portfolio.sites[n], homes[n], schedule.plan.answers);
  });
  schedule.plan.stopped = progress.must_stop();
  for (const HomeSchedule& home : homes) schedule.plan.lower_bound += home.lower_bound;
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
