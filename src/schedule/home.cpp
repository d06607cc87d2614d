#include "schedule/home.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "schedule/home_model.hpp"

namespace flexor::schedule {
namespace {

using namespace portfolio;

/// The price of one more kW in each period, on the side of zero where the home is with no schedule.
std::vector<double> marginal_charges(const Home& home) {
  std::vector<double> per_kw(home.use_kw.size());
  for (int t = 0; t < home.grid->size(); ++t)
    per_kw[t] =
        (home.use_kw[t] >= 0 ? home.tariff.buy_price[t] : home.tariff.sell_price[t]) * home.grid->hours();
  return per_kw;
}

/// No bill is lower than its energy at those charges. Where selling pays more than buying, crossing zero
/// gains.
double bound_at(const Home& home, std::span<const double> per_kw) {
  const TimeGrid& grid = *home.grid;
  double bound = std::inner_product(per_kw.begin(), per_kw.end(), home.use_kw.begin(), 0.0);
  if (home.tariff.daily_charge != 0) bound += home.tariff.daily_charge * days_in(grid);
  for (int t = 0; t < grid.size(); ++t) {
    const double premium = (home.tariff.sell_price[t] - home.tariff.buy_price[t]) * grid.hours();
    if (premium > 0)
      bound -= premium * std::max(0.0, reach_kw(home.devices, t, home.use_kw[t] >= 0 ? -1 : 1) -
                                           std::abs(home.use_kw[t]));
  }
  const Prices prices{per_kw};
  Moves moves;
  for (const Device* device : home.devices) {
    const double cost = device->respond(grid, prices, moves);
    bound += device->lower_bound(grid, prices, cost + prices.charge_for(moves));
  }
  return bound;
}

double objective_of(const Home& home, std::span<const Moves> plans) {
  double sum = bill_of(*home.grid, home.tariff, home.use_under(plans)).total();
  for (std::size_t n = 0; n < plans.size(); ++n) sum += home.devices[n]->check(*home.grid, plans[n]).cost;
  return sum;
}

bool misses_an_aim(const Home& home, std::span<const Moves> plans) {
  for (std::size_t n = 0; n < plans.size(); ++n) {
    if (!home.devices[n]->misses(*home.grid, plans[n]).empty()) return true;
  }
  return false;
}

}  // namespace

std::vector<double> Home::use_under(std::span<const Moves> plans) const {
  std::vector<double> kw = use_kw;
  for (const Moves& moves : plans) add_changes(moves, kw);
  return kw;
}

HomeSchedule schedule_home(const Home& home, const plan::Options& options, Search search,
                           const Progress& progress) {
  const TimeGrid& grid = *home.grid;
  if (home.devices.empty()) {
    const double bill = objective_of(home, {});
    return {{}, bill, bill};
  }

  // Most homes need no model: their devices answer the tariff, and the bound shows that nothing is better.
  const std::vector<double> per_kw = marginal_charges(home);
  const Connection connection = Connection::around(home.use_kw, home.import_limit_kw, home.export_limit_kw);
  Turns turns(home.devices, grid, {per_kw, plan::effort_on(grid), connection.room()});
  turns.start_free();
  for (int round = 0; round < 2 && turns.excess_kw() > 0; ++round) turns.go_round(true);
  HomeSchedule schedule{{turns.plans().begin(), turns.plans().end()}, bound_at(home, per_kw)};

  const bool sound = turns.excess_kw() == 0 && !misses_an_aim(home, schedule.plans);
  schedule.objective = objective_of(home, schedule.plans);
  if (sound && plan::gap_between(schedule.objective, schedule.lower_bound) <= std::min(options.gap, 1e-6))
    return schedule;
  // A bound for the devices' contracts is none for a schedule in which those give way.
  if (!sound) schedule.lower_bound = -solver::infinity;
  schedule = improve_on_model(home, std::move(schedule), sound, options, search, progress);
  schedule.objective = sound ? objective_of(home, schedule.plans) : schedule.lower_bound;
  return schedule;
}

}  // namespace flexor::schedule
