// Repriced and pinned devices, against brute force and the solver.

#include "reliable/steered.hpp"

#include <gtest/gtest.h>

#include "solver/solver.hpp"
#include "support/devices.hpp"

namespace flexor::reliable {
namespace {

using namespace portfolio;

double charged(const Device& device, const TimeGrid& grid, const Prices& prices, const Moves& moves) {
  const Verdict verdict = device.check(grid, moves);
  return verdict.kept() ? verdict.cost + prices.charge_for(moves) : solver::infinity;
}

/// Its answer keeps its contract, costs what it says, and is the optimum of its model.
void expect_optimum(const Device& device, test::RandomDevices& make) {
  const std::vector<double> per_kw = make.values(-2, 1.5);
  Moves moves;
  const double cost = device.respond(make.grid, {per_kw}, moves),
               total = charged(device, make.grid, {per_kw}, moves);
  ASSERT_NEAR(cost, device.check(make.grid, moves).cost, 1e-6);
  solver::Model model;
  const std::vector<bool> always(make.grid.size(), true);
  for (const auto& lever : device.formulate(make.grid, {always, always}, moves, model).levers)
    model.variable(lever.variable).cost += per_kw[lever.period] * lever.change_kw;
  const double best = solver::solvers().front()->solve(model).objective;
  EXPECT_LE(device.lower_bound(make.grid, {per_kw}, total), best + 1e-3);
  EXPECT_LE(best, total + 1e-3);
  if (std::ranges::all_of(moves, [](const Move& move) { return move.change_kw != 0; })) {
    EXPECT_NEAR(best, total, 1e-3);
  }
}

TEST(Repriced, AnswersWithTheOptimumOfItsModel) {
  for (int seed = 0; seed < 150 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    test::RandomDevices make(seed, 7);
    const auto device = make.any();
    expect_optimum(Repriced(*device, make.random.between(0.5, 2), make.random.between(0, 0.3)), make);
  }
}

TEST(Pinned, KeepsAPastThatWasReadFromAFileAndPlansTheRestBest) {
  for (int seed = 0; seed < 400 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    test::RandomDevices make(seed, 7);
    const auto device = make.any();
    Moves earlier;
    device->respond(make.grid, {make.values(-2, 1.5)}, earlier);
    for (Move& move : earlier) move.change_kw = std::round(move.change_kw * 1e6) / 1e6;
    earlier = exact_plan(*device, make.grid, earlier);
    ASSERT_EQ(device->check(make.grid, earlier).breach, "");
    expect_optimum(Pinned(*device, earlier, make.random.whole(0, 6)), make);
  }
}

TEST(Pinned, CarriesALoadsEventsAndRestOverAsBruteForceDoes) {
  SeriesStore store;
  for (int seed = 0; seed < 300 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    test::RandomDevices make(seed, 8);
    const Switchable load({store.keep(std::vector(8, 2.0)), make.available(), 0.3, make.random.whole(1, 2),
                           make.random.whole(1, 4), make.random.whole(1, 3)});
    const std::vector<Moves> plans = test::all_plans(load, make.grid, [](int) { return std::vector{-2.0}; });
    const Moves& earlier = plans[make.random.index(plans.size())];
    const int now = make.random.whole(1, 6);
    const std::vector<double> per_kw = make.values(-1, 1.5);
    double least = solver::infinity;
    for (const Moves& plan : plans) {
      bool same_past = true;
      for (int t = 0; t < now; ++t) same_past = same_past && change_in(plan, t) == change_in(earlier, t);
      if (same_past) least = std::min(least, charged(load, make.grid, {per_kw}, plan));
    }
    Moves moves;
    Pinned(load, earlier, now).respond(make.grid, {per_kw}, moves);
    EXPECT_NEAR(charged(load, make.grid, {per_kw}, moves), least, 1e-5);
  }
}

}  // namespace
}  // namespace flexor::reliable
