#pragma once

#include <vector>

#include "core/progress.hpp"
#include "plan/solve.hpp"
#include "schedule/bill.hpp"

namespace flexor::schedule {

using portfolio::Moves;

/// One site on its own tariff.
struct Home {
  const TimeGrid* grid = nullptr;
  std::vector<const portfolio::Device*> devices;
  /// Its net use with no schedule.
  std::vector<double> use_kw;
  portfolio::Tariff tariff;
  double import_limit_kw = portfolio::no_limit;
  double export_limit_kw = portfolio::no_limit;

  std::vector<double> use_under(std::span<const Moves> plans) const;
};

struct HomeSchedule {
  /// For each device. Where an aim gave way, the plan keeps the contract of `Device::conceding`.
  std::vector<Moves> plans;
  /// Of the bill plus the contracts' cost, for all schedules that keep the limits as well.
  double lower_bound = 0;
  /// That sum for this schedule; or the bound, where limits were in doubt and the search has gone all the
  /// way.
  double objective = 0;
};

/// A quick search rounds the linear model. One with integers may take fifty times as long, for a few cents.
enum class Search { quick, with_integers };

/// Keeps the connection's limits as far as can be, then comfort, then departure charges, then what stores
/// must end with; and within all that, has the least bill plus contracts' cost.
HomeSchedule schedule_home(const Home& home, const plan::Options& options,
                           Search search = Search::with_integers, const Progress& progress = {});

}  // namespace flexor::schedule
