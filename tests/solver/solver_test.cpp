#include "solver/solver.hpp"

#include <gmock/gmock.h>

#include "core/random.hpp"
#include "solver/mps.hpp"

namespace flexor::solver {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;

class EachSolver : public testing::TestWithParam<std::size_t> {
 protected:
  static const Solver& solver() { return *solvers()[GetParam()]; }
};

INSTANTIATE_TEST_SUITE_P(Built, EachSolver, testing::Range<std::size_t>(0, solvers().size()),
                         [](const auto& which) { return std::string(solvers()[which.param]->name()); });

/// Buy 5 from a source at 1 that has 3, and one at 4.
Model two_sources() {
  Model model;
  const std::vector<Term> both{{model.add_variable({0, 3, 1}), 1}, {model.add_variable({.cost = 4}), 1}};
  model.add_row({.low = 5}, both);
  return model;
}

TEST_P(EachSolver, GivesValuesAndTheMarginalPrice) {
  const Solution solution = solver().solve(two_sources());
  ASSERT_EQ(solution.status, Status::solved);
  EXPECT_THAT(solution.values, ElementsAre(DoubleNear(3, 1e-9), DoubleNear(2, 1e-9)));
  EXPECT_THAT(solution.duals, ElementsAre(DoubleNear(4, 1e-9)));
  EXPECT_NEAR(solution.bound, 11, 1e-9);
}

TEST_P(EachSolver, GoesOnFromABasisAfterTheModelHasGrown) {
  Model model = two_sources();
  const Basis basis = solver().solve(model).basis;
  const int third = model.add_variable({.cost = 2});
  model.add_term(0, {third, 0.25});
  model.add_term(0, {third, 0.75});
  model.add_term(model.add_row({.high = 1.5}), {third, 1});
  EXPECT_NEAR(solver().solve(model, {.basis = basis}).objective, 3 + 3 + 2, 1e-9);
}

TEST_P(EachSolver, SaysWhenNothingIsFeasibleOrNoTimeIsLeft) {
  Model model = two_sources();
  EXPECT_EQ(solver().solve(model, {}, {[] { return 0.0; }}).status, Status::stopped);
  model.variable(1).high = 1;
  EXPECT_EQ(solver().solve(model).status, Status::infeasible);
  model.variable(1).integer = true;
  EXPECT_EQ(solver().solve(model).status, Status::infeasible);
}

TEST_P(EachSolver, PacksKnapsacksAsWellAsBruteForce) {
  constexpr int items = 10;
  Random random(7);
  for (int round = 0; round < 20; ++round) {
    Model model;
    std::vector<Term> weights;
    weights.reserve(items);
    for (int n = 0; n < items; ++n)
      weights.push_back({model.add_variable({0, 1, -random.between(1, 9), true}), random.between(1, 9)});
    model.add_row({.high = 20}, weights);
    double best = 0;
    for (unsigned chosen = 0; chosen < 1U << items; ++chosen) {
      double weight = 0, cost = 0;
      for (int n = 0; n < items; ++n) {
        weight += (chosen >> n & 1U) * weights[n].factor;
        cost += (chosen >> n & 1U) * model.variables()[n].cost;
      }
      if (weight <= 20) best = std::min(best, cost);
    }
    const Solution exact = solver().solve(model, {.use_start = round % 2 == 0});
    EXPECT_NEAR(exact.objective, best, 1e-6);
    EXPECT_NEAR(exact.bound, best, 1e-5);
    const Solution rough = solver().solve(model, {.gap = 0.3, .use_start = round % 2 == 0});
    EXPECT_LE(rough.bound, best + 1e-6);
  }
}

TEST(Mps, StatesEveryKindOfRowAndBound) {
  Model model = two_sources();
  model.limits(0).high = 7;
  model.add_term(model.add_row({2, 2}), {model.add_variable({-infinity, 9, 0, true}), 0.5});
  EXPECT_EQ(
      to_mps(model),
      "NAME flexor FREE\nROWS\n N cost\n G r0\n E r1\nCOLUMNS\n x0 cost 1\n x0 r0 1\n x1 cost 4\n x1 r0 1\n"
      " marker 'MARKER' 'INTORG'\n x2 cost 0\n x2 r1 0.5\n marker 'MARKER' 'INTEND'\nRHS\n rhs r0 5\n rhs r1 "
      "2\n"
      "RANGES\n range r0 2\nBOUNDS\n LO bound x0 0\n UP bound x0 3\n LO bound x1 0\n PL bound x1\n MI bound "
      "x2\n"
      " UP bound x2 9\nENDATA\n");
}

}  // namespace
}  // namespace flexor::solver
