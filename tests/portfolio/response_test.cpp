// Each kind's best response and its model, against trying every plan that its contract check accepts.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "solver/solver.hpp"
#include "support/devices.hpp"

namespace flexor::portfolio {
namespace {

using test::RandomDevices;

double charged(const Device& device, const TimeGrid& grid, const Prices& prices, const Moves& moves) {
  const Verdict verdict = device.check(grid, moves);
  double total = verdict.kept() ? verdict.cost : solver::infinity;
  for (const auto [t, part, kw] : moves) total += prices.per_kw[t] * kw + prices.effort * std::abs(kw);
  return total;
}

void expect_best_of(const std::vector<Moves>& plans, const Device& device, RandomDevices& make) {
  const std::vector<double> per_kw = make.values(-1.5, 1.5);
  const Prices prices{per_kw, make.random.one_of({0.0, 0.05})};
  double least = solver::infinity;
  for (const Moves& plan : plans) least = std::min(least, charged(device, make.grid, prices, plan));
  Moves moves;
  const double cost = device.respond(make.grid, prices, moves);
  EXPECT_NEAR(charged(device, make.grid, prices, moves), least, 1e-6);
  EXPECT_NEAR(cost, device.check(make.grid, moves).cost, 1e-9);
}

void for_seeds(int count, int periods, const std::function<void(RandomDevices&)>& test) {
  for (int seed = 0; seed < count && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    RandomDevices make(seed, periods);
    test(make);
  }
}

/// At an optimum of a piecewise linear problem, between two times at which the level is at a limit at most
/// one period's power is not at a corner. So all levels of an optimum are reached from a limit by corners,
/// forward or backward, and trying all paths over those levels is exact. Periods are hours.
double cheapest_over_all_corners(const Store& store, const Prices& prices) {
  const Store::Contract& contract = store.contract();
  const Storage& storage = contract.storage;
  const int count = contract.periods.size();
  const auto corners = [&](int n) {
    const double base = store.baseline_kw(contract.periods.first + n);
    return std::vector{storage.inflow(base), 0.0, storage.inflow(storage.charge_kw),
                       storage.inflow(-storage.discharge_kw)};
  };
  const std::vector limits{storage.min_kwh, storage.max_kwh, storage.initial_kwh,
                           std::max(storage.min_kwh, contract.final_kwh)};
  std::vector<std::vector<double>> forward(count + 1, limits), backward = forward;
  for (int n = 0, back = count - 1; n < count; ++n, --back) {
    for (int corner = 0; corner < 4; ++corner) {
      for (const double level : forward[n]) forward[n + 1].push_back(level + corners(n)[corner]);
      for (const double level : backward[back + 1]) backward[back].push_back(level - corners(back)[corner]);
    }
    for (std::vector<double>* levels : {&forward[n + 1], &backward[back]}) {
      std::erase_if(*levels, [&](double level) {
        return level < storage.min_kwh - 1e-9 || level > storage.max_kwh + 1e-9;
      });
      std::sort(levels->begin(), levels->end());
      levels->erase(std::unique(levels->begin(), levels->end()), levels->end());
    }
  }
  std::vector<std::pair<double, double>> reached{{storage.initial_kwh, 0}};
  for (int n = 0, t = contract.periods.first; n < count; ++n, ++t) {
    std::vector<std::pair<double, double>> next;
    forward[n + 1].insert(forward[n + 1].end(), backward[n + 1].begin(), backward[n + 1].end());
    for (const double level : forward[n + 1]) {
      double least = solver::infinity;
      for (const auto& [before, cost] : reached) {
        const double kw = storage.power_for(level - before), base = store.baseline_kw(t), change = kw - base;
        if (kw > storage.charge_kw + 1e-9 || -kw > storage.discharge_kw + 1e-9) continue;
        if (!contract.available[t] && std::abs(change) > 1e-9) continue;
        const double deferred = std::clamp(-change, 0.0, std::max(base, 0.0));
        const double fee = change > 0 ? contract.raise_price[t] * change
                                      : contract.defer_price[t] * deferred +
                                            contract.discharge_price[t] * (-change - deferred);
        least = std::min(least, cost + fee + prices.per_kw[t] * change + prices.effort * std::abs(change));
      }
      if (least < solver::infinity) next.emplace_back(level, least);
    }
    reached = next;
  }
  double least = solver::infinity;
  for (const auto& [level, cost] : reached)
    least = level >= contract.final_kwh - 1e-9 ? std::min(least, cost) : least;
  return least;
}

TEST(BestResponse, OfASwitchableLoadEqualsBruteForce) {
  for_seeds(600, 9, [](RandomDevices& make) {
    const Switchable load = make.switchable();
    expect_best_of(test::all_plans(load, make.grid, [&](int t) { return std::vector{-load.baseline_kw(t)}; }),
                   load, make);
  });
}

TEST(BestResponse, OfADimmableLoadOrGeneratorEqualsBruteForce) {
  for_seeds(200, 5, [](RandomDevices& make) {
    const Curtailable device = make.curtailable();
    const auto cuts = [&](int t) {
      const double most = device.headroom(t, 1).kw - device.headroom(t, -1).kw;
      return std::vector{most, most / 2, -device.baseline_kw(t)};
    };
    expect_best_of(test::all_plans(device, make.grid, cuts), device, make);
  });
}

TEST(BestResponse, OfAnApplianceEqualsBruteForce) {
  for_seeds(100, 6, [](RandomDevices& make) {
    const Shiftable run = make.shiftable();
    const auto levels = [&](int t) {
      std::vector<double> changes;
      for (const double kw : {0.0, 1.0, 2.5}) {
        if (kw != run.baseline_kw(t)) changes.push_back(kw - run.baseline_kw(t));
      }
      return changes;
    };
    expect_best_of(test::all_plans(run, make.grid, levels), run, make);
  });
}

TEST(BestResponse, OfAStoreEqualsBruteForceAlsoAtNegativePrices) {
  for_seeds(1500, 5, [](RandomDevices& make) {
    const Store store = make.store();
    const std::vector<double> per_kw = make.values(-3, 1.5);
    const Prices prices{per_kw, make.random.one_of({0.0, 0.05})};
    Moves moves;
    const double cost = store.respond(make.grid, prices, moves);
    EXPECT_NEAR(charged(store, make.grid, prices, moves), cheapest_over_all_corners(store, prices), 1e-6);
    EXPECT_NEAR(cost, store.check(make.grid, moves).cost, 1e-9);
  });
}

TEST(BestResponse, OfAnOnOffMachineEqualsBruteForce) {
  for_seeds(200, 5, [](RandomDevices& make) {
    const Thermal device = make.thermal(true);
    expect_best_of(test::all_plans(device, make.grid, [&](int t) { return test::other_settings(device, t); }),
                   device, make);
  });
}

TEST(BestResponse, OfAModulatingMachineIsNoWorseThanAnyOnAGridOfPowers) {
  for_seeds(100, 4, [](RandomDevices& make) {
    const Thermal device = make.thermal(false);
    const std::vector<double> per_kw = make.values(-1.5, 1.5);
    const auto powers = [&](int t) {
      const double up = device.headroom(t, 1).kw, down = device.headroom(t, -1).kw;
      return std::vector{up, up / 2, up / 9, -down / 9, -down / 2, -down};
    };
    Moves moves;
    device.respond(make.grid, {per_kw}, moves);
    const double answered = charged(device, make.grid, {per_kw}, moves);
    for (const Moves& plan : test::all_plans(device, make.grid, powers)) {
      if (!device.check(make.grid, plan).exact) continue;
      ASSERT_LE(answered, charged(device, make.grid, {per_kw}, plan) + 1e-6);
    }
  });
}

TEST(BestResponse, OfADispatchableUnitEqualsBruteForce) {
  for_seeds(100, 5, [](RandomDevices& make) {
    const Dispatchable unit = make.dispatchable();
    expect_best_of(test::all_plans(unit, make.grid,
                                   [](int) {
                                     return std::vector{-0.5, -1.0, -1.5, -2.0};
                                   }),
                   unit, make);
  });
}

TEST(BestResponse, StaysInItsRoomAndIsTheBestThere) {
  for_seeds(300, 8, [](RandomDevices& make) {
    const auto device = make.any();
    const std::vector<double> per_kw = make.values(-2, 1.5), least_kw = make.values(-3, 0),
                              most_kw = make.values(0, 3);
    const Prices prices{per_kw, 0, {least_kw, most_kw}};
    Moves moves;
    device->respond(make.grid, prices, moves);
    for (const Move& move : moves)
      EXPECT_NEAR(move.change_kw, prices.room.nearest(move.period, move.change_kw), 1e-6);

    solver::Model model;
    for (int t = 0; t < make.grid.size(); ++t) model.add_row({least_kw[t], most_kw[t]});
    const std::vector<bool> always(make.grid.size(), true);
    for (const auto& lever : device->formulate(make.grid, {always, always}, {}, model).levers) {
      model.variable(lever.variable).cost += per_kw[lever.period] * lever.change_kw;
      model.add_term(lever.period, {lever.variable, lever.change_kw});
    }
    EXPECT_NEAR(charged(*device, make.grid, prices, moves), solver::solvers().front()->solve(model).objective,
                2e-4);
  });
}

TEST(Formulation, HasTheBestResponseAsItsOptimum) {
  for_seeds(240, 14, [](RandomDevices& make) {
    const auto device = make.any();
    const std::vector<double> per_kw = make.values(-2, 1.5);
    Incentives incentives;
    for (const double price : per_kw) {
      incentives.lower.push_back(price > 0);
      incentives.higher.push_back(price < 0);
    }
    Moves best;
    device->respond(make.grid, {per_kw}, best);
    solver::Model model;
    const Formulation formulation = device->formulate(make.grid, incentives, best, model);
    for (const auto& lever : formulation.levers)
      model.variable(lever.variable).cost += per_kw[lever.period] * lever.change_kw;

    const solver::Solution solution = solver::solvers().front()->solve(model);
    ASSERT_EQ(solution.status, solver::Status::solved);
    const double least = charged(*device, make.grid, {per_kw}, best);
    // But for a long search of an on/off machine, these two are the same.
    EXPECT_LE(solution.objective, least + 1e-4);
    EXPECT_GE(solution.objective, device->lower_bound(make.grid, {per_kw}, least) - 1e-4);
    EXPECT_NEAR(
        charged(*device, make.grid, {per_kw}, device->interpret(make.grid, formulation, solution.values)),
        solution.objective, 1e-4);
    const auto start = solver::each(model.variables(), &solver::Variable::start);
    EXPECT_NEAR(charged(*device, make.grid, {per_kw}, device->interpret(make.grid, formulation, start)),
                least, 1e-6);
  });
}

}  // namespace
}  // namespace flexor::portfolio
