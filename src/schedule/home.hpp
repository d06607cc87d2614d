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
};

/// Keeps the connection's limits as far as can be, then comfort, then departure charges, then what stores
/// must end with; and within all that, has the least bill plus contracts' cost.
HomeSchedule schedule_home(const Home& home, const plan::Options& options, const Progress& progress = {});

}  // namespace flexor::schedule
