// A thermal device's physics, against small steps of Euler's method, and its thermostat.

#include <gtest/gtest.h>

#include <cmath>

#include "support/devices.hpp"

namespace flexor::portfolio {
namespace {

using test::RandomDevices;

/// By the differential equation, in degrees and kW of heat.
double after_an_hour(const Machine& machine, int t, double celsius, double kw) {
  const double floor = std::min(1.0, machine.efficiency);
  const double efficiency =
      std::max(floor, machine.efficiency +
                          machine.efficiency_per_c * (machine.ambient_c[t] - machine.rated_ambient_c));
  const double work_kw = efficiency * std::min(kw, machine.rated_kw) +
                         floor * std::max(0.0, kw - machine.rated_kw) - machine.demand_kw[t];
  constexpr int steps = 5000;
  for (int step = 0; step < steps; ++step) {
    const double heat_kw =
        (machine.cools ? -work_kw : work_kw) - machine.loss_kw_per_c * (celsius - machine.ambient_c[t]);
    celsius += heat_kw / machine.capacity_kwh_per_c / steps;
  }
  return celsius;
}

TEST(Thermal, FollowsItsDifferentialEquation) {
  for (int seed = 0; seed < 60; ++seed) {
    RandomDevices make(seed, 6);
    const Thermal device = make.thermal(seed % 2 == 0);
    Moves moves;
    device.respond(make.grid, {make.values(-2, 2)}, moves);
    double celsius = device.contract().machine.initial_c;
    for (int t = 0; const double claimed : device.temperatures_c(moves)) {
      celsius = after_an_hour(device.contract().machine, t, celsius,
                              std::abs(device.baseline_kw(t) + change_in(moves, t)));
      ASSERT_NEAR(claimed, celsius, 1e-3) << seed;
      ++t;
    }
  }
}

TEST(Thermal, FourQuarterHoursEndWhereOneHourDoes) {
  SeriesStore store;
  const Machine machine{.rated_kw = 2,
                        .backup_kw = 1,
                        .efficiency = 3,
                        .capacity_kwh_per_c = 1,
                        .loss_kw_per_c = 0.7,
                        .ambient_c = store.keep(std::vector(1, 4.0)),
                        .demand_kw = store.keep(std::vector(1, 0.5))};
  double level = 18;
  for (int quarter = 0; quarter < 4; ++quarter) level = ThermalMass(machine, 0.25).next_level(0, level, 2.5);
  EXPECT_NEAR(level, ThermalMass(machine, 1).next_level(0, 18, 2.5), 1e-12);
}

TEST(Thermal, NoPlanIsFurtherOutsideTheBandThanTheThermostatOrEndsEmptier) {
  for (int seed = 0; seed < 200; ++seed) {
    SCOPED_TRACE(seed);
    RandomDevices make(seed, 60);
    const Thermal device = make.thermal(seed % 2 == 0);
    const Thermal::Contract& contract = device.contract();
    Moves moves;
    device.respond(make.grid, {make.values(-2, 2)}, moves);
    const std::vector<double> usual = device.temperatures_c({}), planned = device.temperatures_c(moves);
    for (int t = 0; t < make.grid.size(); ++t) {
      ASSERT_GE(planned[t], std::min(contract.min_c[t], usual[t]) - 1e-6);
      ASSERT_LE(planned[t], std::max(contract.max_c[t], usual[t]) + 1e-6);
    }
    const int last = make.grid.size() - 1;
    if (contract.machine.cools) {
      EXPECT_LE(planned[last], std::max(usual[last], contract.min_c[last]) + 1e-6);
    } else {
      EXPECT_GE(planned[last], std::min(usual[last], contract.max_c[last]) - 1e-6);
    }
  }
}

TEST(Thermal, ItsSignalsBringItsPlanAbout) {
  for (int seed = 0; seed < 200; ++seed) {
    RandomDevices make(seed, 12);
    const Thermal device = make.thermal(false);
    Moves moves;
    device.respond(make.grid, {make.values(-2, 2)}, moves);
    const Thermal steered(device.contract(), make.grid, device.signals(moves));
    for (int t = 0; t < make.grid.size(); ++t)
      ASSERT_NEAR(steered.baseline_kw(t), device.baseline_kw(t) + change_in(moves, t), 1e-3) << seed;
  }
}

}  // namespace
}  // namespace flexor::portfolio
