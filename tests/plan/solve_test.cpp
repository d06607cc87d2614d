#include "plan/solve.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "core/parallel.hpp"
#include "plan/draft.hpp"
#include "plan/prices/block_matrix.hpp"
#include "plan/prices/dense.hpp"
#include "support/devices.hpp"

namespace flexor::plan {
namespace {

using portfolio::Device;

/// Random devices in some zones with weights of their own, under rows in both directions.
class RandomProblem {
 public:
  RandomProblem(std::uint64_t seed, int periods, int zones) : make(seed, periods) {
    problem.grid = &make.grid;
    problem.shortfall_price = make.random.one_of({3.0, 50.0});
    std::vector<Link> shared = random_rows();
    for (int zone = 0; zone < zones; ++zone) {
      std::vector<Link> links = zone == 0 ? std::vector<Link>() : random_rows();
      links.insert(links.end(), shared.begin(), shared.end());
      problem.footprints.emplace_back(links, periods);
    }
  }

  void add(std::unique_ptr<Device> device) {
    problem.units.push_back({device.get(),
                             static_cast<std::uint32_t>(make.random.index(problem.footprints.size())),
                             device->divisible() ? 1U : 0U, make.random.one_of({1.0, 1.0, 0.6})});
    devices_.push_back(std::move(device));
  }

  void add_many(int count, double kw_each) {
    for (int n = 0; n < count; ++n) add(make.any());
    for (double& kw : problem.needed_kw)
      kw *= kw_each * count / static_cast<double>(problem.footprints.size());
  }

  /// By the contract checks, and sums of its own.
  double objective(const std::vector<Answer>& answers) const {
    double total = 0;
    std::vector<double> missing = problem.needed_kw;
    for (UnitIndex unit = 0; unit < answers.size(); ++unit) {
      const portfolio::Verdict verdict = devices_[unit]->check(make.grid, answers[unit].moves);
      EXPECT_TRUE(verdict.kept()) << verdict.breach;
      total += verdict.cost;
      problem.each_delivery(unit, answers[unit].moves, [&](int row, double kw) { missing[row] -= kw; });
    }
    for (const double kw : missing) total += problem.shortfall_price * std::max(0.0, kw);
    return total;
  }

  test::RandomDevices make;
  Problem problem;

 private:
  std::vector<Link> random_rows() {
    std::vector<Link> links;
    for (int t = 0; t < make.grid.size(); ++t) {
      if (make.random.chance(0.3)) continue;
      links.push_back({static_cast<int>(problem.rows()), t, make.random.one_of({-1.0, -1.0, 1.0, -0.5})});
      problem.needed_kw.push_back(make.random.between(-1, 3));
    }
    return links;
  }

  std::vector<std::unique_ptr<Device>> devices_;
};

class EachSolver : public testing::TestWithParam<std::size_t> {
 protected:
  static Options options(Method method, double gap) { return {method, gap, solver::solvers()[GetParam()]}; }
};

INSTANTIATE_TEST_SUITE_P(Built, EachSolver, testing::Range<std::size_t>(0, solver::solvers().size()),
                         [](const auto& which) {
                           return std::string(solver::solvers()[which.param]->name());
                         });

TEST_P(EachSolver, EveryMethodFindsTheOptimumOfBruteForce) {
  for (int seed = 0; seed < 25; ++seed) {
    SCOPED_TRACE(seed);
    RandomProblem random(seed, 5, 2);
    std::vector<std::vector<Moves>> plans;
    for (int n = 0; n < 3; ++n) {
      const portfolio::Switchable load = random.make.switchable();
      plans.push_back(
          test::all_plans(load, random.make.grid, [&](int t) { return std::vector{-load.baseline_kw(t)}; }));
      random.add(std::make_unique<portfolio::Switchable>(load));
    }
    double best = solver::infinity;
    for (const Moves& a : plans[0]) {
      for (const Moves& b : plans[1]) {
        for (const Moves& c : plans[2]) best = std::min(best, random.objective({{a}, {b}, {c}}));
      }
    }
    for (const Method method : {Method::automatic, Method::prices, Method::milp}) {
      const Solution solution = solve(random.problem, options(method, 0));
      EXPECT_LE(solution.lower_bound, best + 1e-5);
      EXPECT_NEAR(random.objective(solution.answers), best,
                  (method == Method::prices ? 2e-3 : 1e-6) * (1 + std::abs(best)));
    }
  }
}

TEST_P(EachSolver, DevicesBehindOneConnectionGetTheOptimumOfBruteForce) {
  for (int seed = 0; seed < 25; ++seed) {
    SCOPED_TRACE(seed);
    RandomProblem random(seed, 4, 1);
    const TimeGrid& grid = random.make.grid;
    const portfolio::Connection connection{random.make.values(-3, 0), random.make.values(0, 2), {{}, {}}};
    std::array<std::vector<Moves>, 2> plans;
    for (std::vector<Moves>& own : plans) {
      const portfolio::Thermal device = random.make.thermal(true);
      own = test::all_plans(device, grid, [&](int t) { return test::other_settings(device, t); });
      random.add(std::make_unique<portfolio::Thermal>(device));
      random.problem.units.back().weight = 1;
      random.problem.units.back().connection = &connection;
    }
    const auto fit = [&](const Moves& a, const Moves& b) {
      for (int t = 0; t < grid.size(); ++t) {
        if (!connection.room().allows(t, change_in(a, t) + change_in(b, t))) return false;
      }
      return true;
    };
    double best = solver::infinity;
    for (const Moves& a : plans[0]) {
      for (const Moves& b : plans[1]) best = fit(a, b) ? std::min(best, random.objective({{a}, {b}})) : best;
    }
    for (const Method method : {Method::automatic, Method::prices}) {
      const Solution solution = solve(random.problem, options(method, 0));
      EXPECT_TRUE(fit(solution.answers[0].moves, solution.answers[1].moves));
      EXPECT_LE(solution.lower_bound, best + 1e-5);
      EXPECT_NEAR(random.objective(solution.answers), best,
                  (method == Method::prices ? 2e-3 : 1e-6) * (1 + std::abs(best)));
    }
  }
}

TEST_P(EachSolver, NoBoundIsAboveTheOtherMethodsPlan) {
  for (int seed = 0; seed < 20; ++seed) {
    SCOPED_TRACE(seed);
    RandomProblem random(seed, 7, 3);
    random.add_many(10, 0.3);
    const Solution prices = solve(random.problem, options(Method::prices, 0.005));
    const Solution milp = solve(random.problem, options(Method::milp, 0.005));
    const double by_milp = random.objective(milp.answers);
    const double best = std::min(random.objective(prices.answers), by_milp);
    EXPECT_LE(std::max(prices.lower_bound, milp.lower_bound), best + 1e-5 * (1 + std::abs(best)));
    EXPECT_LE(gap_between(by_milp, milp.lower_bound), 0.0051);
  }
}

TEST_P(EachSolver, PricesCloseTheGapOnManyDevicesAndZones) {
  for (const int zones : {1, 40}) {
    RandomProblem random(zones, 10, zones);
    random.add_many(5000, 0.03);
    const Solution solution = solve(random.problem, options(Method::prices, 0.005));
    const double objective = random.objective(solution.answers);
    EXPECT_GE(objective, solution.lower_bound);
    EXPECT_LE(gap_between(objective, solution.lower_bound), 0.005);
  }
}

TEST(BlockMatrix, SolvesWhatItWasGiven) {
  for (int seed = 0; seed < 50; ++seed) {
    Random random(seed);
    const int classes = random.whole(1, 6), size = classes + random.whole(0, 30);
    std::vector<int> class_of(size);
    for (int row = 0; row < size; ++row) class_of[row] = row < classes ? row : random.whole(0, classes - 1);
    std::vector<std::vector<int>> couplings(random.whole(1, 5));
    for (std::vector<int>& rows : couplings) {
      const int one = random.whole(0, classes - 1), other = random.whole(0, classes - 1);
      for (int row = 0; row < size; ++row) {
        if (class_of[row] == one || class_of[row] == other) rows.push_back(row);
      }
    }
    BlockMatrix matrix(class_of, couplings);
    std::vector<double> wanted(size), side(size);
    for (double& value : wanted) value = random.between(-1, 1);
    const auto add = [&](int row, int column, double value) {
      matrix.values()[matrix.place_of(row, column)] += value;
      side[row] += value * wanted[column];
      if (row != column) side[column] += value * wanted[row];
    };
    for (int row = 0; row < size; ++row) add(row, row, 0.1);
    for (const std::vector<int>& rows : couplings) {
      std::vector<double> column(rows.size());
      for (double& value : column) value = random.between(-1, 1);
      for (std::size_t a = 0; a < rows.size(); ++a) {
        for (std::size_t b = 0; b <= a; ++b) add(rows[a], rows[b], column[a] * column[b]);
      }
    }
    ASSERT_TRUE(matrix.factorise());
    matrix.solve(side);
    for (int row = 0; row < size; ++row) ASSERT_NEAR(side[row], wanted[row], 1e-9) << seed;
  }
}

TEST(Dense, EveryInstructionSetGivesTheSameBitsOfTheRightSums) {
  for (int seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const std::ptrdiff_t rows = random.whole(1, 45), terms = random.whole(0, 220), stride = rows + seed % 3;
    const std::ptrdiff_t columns = seed % 2 == 0 ? rows : random.whole(1, static_cast<int>(rows));
    std::vector<double> given(stride * terms);
    for (double& value : given) value = random.between(-1, 1);
    const Dense factors{given.data(), rows, terms, stride};
    std::vector<double> narrowest;
    for (int lanes = 2; lanes <= widest_lanes(); lanes *= 2) {
      std::vector<double> values(stride * columns, 1.0), lower;
      const Dense sums{values.data(), rows, columns, stride};
      add_row_products(sums, factors, -0.3, lanes);
      for (std::ptrdiff_t j = 0; j < columns; ++j) {
        for (std::ptrdiff_t i = j; i < rows; ++i) {
          double product = 0;
          for (std::ptrdiff_t k = 0; k < terms; ++k) product += factors(i, k) * factors(j, k);
          ASSERT_NEAR(lower.emplace_back(sums(i, j)), 1 - 0.3 * product, 1e-12) << seed;
        }
      }
      if (lanes == 2) narrowest = lower;
      ASSERT_EQ(lower, narrowest) << seed << " on " << lanes;
    }
  }
}

TEST(Dense, CholeskyRefusesAMatrixThatIsNotPositiveDefinite) {
  std::array values{1.0, 2.0, 2.0, 1.0};
  EXPECT_FALSE(cholesky({values.data(), 2, 2}));
}

TEST(Solve, GivesTheSamePlanOnAnyNumberOfThreads) {
  RandomProblem random(3, 10, 3);
  random.add_many(9000, 0.05);
  std::array<Solution, 2> solutions;
  for (const int threads : {1, 2})
    with_threads(threads, [&] { solutions[threads - 1] = solve(random.problem, {}); });
  EXPECT_EQ(solutions[0].lower_bound, solutions[1].lower_bound);
  for (const UnitIndex unit : all_units(random.problem))
    ASSERT_EQ(solutions[0].answers[unit].moves, solutions[1].answers[unit].moves);
}

TEST(Solve, StoppedAtAnyPointItKeepsAValidPlanAndATrueBound) {
  RandomProblem random(5, 10, 2);
  random.add_many(200, 0.05);
  const double best = random.objective(solve(random.problem, {}).answers);
  for (const Method method : {Method::automatic, Method::milp}) {
    for (const int patience : {0, 3, 8}) {
      int left = patience;
      const Solution solution =
          solve(random.problem, {method}, {[&] { return left-- > 0 ? solver::infinity : 0; }});
      EXPECT_TRUE(solution.stopped);
      EXPECT_TRUE(std::isfinite(solution.lower_bound));
      EXPECT_LE(solution.lower_bound, std::min(best, random.objective(solution.answers)) + 1e-6);
    }
  }
}

}  // namespace
}  // namespace flexor::plan
