#include "balance/choose.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/random.hpp"
#include "solver/solver.hpp"

namespace flexor::balance {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;

struct Case {
  Bids bids;
  Task task;
};

/// A curve that falls by these watts at the prices after the middle one.
Curve falling(std::initializer_list<Watts> steps) {
  Curve curve{};
  for (int price = middle_price + 1; const Watts watts : steps) {
    for (int from = price++; from <= highest_price; ++from) curve[from] -= watts;
  }
  return curve;
}

Bids bids_of(const std::vector<Curve>& curves) { return {curves, std::vector(curves.size(), 0.5)}; }

/// Steps that are fine, coarse or share a factor; targets from next to nothing to past all offers; and
/// contracts' prices that are absent, tied or all different.
Case random_case(Random& random, int houses) {
  Case made{{}, {0, random.whole(0, highest_price), 0.04}};
  const int unit = random.one_of({1, 1, 7, 50}), fewest = random.one_of({1, 1, 30}),
            prices = random.whole(0, 2);
  const double density = random.one_of({0.05, 0.2, 0.6});
  const int sign = random.one_of({-1, 1}), at = made.task.scheduled_price;
  Watts total = 0;
  for (int house = 0; house < houses; ++house) {
    Curve& curve = made.bids.curves.emplace_back();
    ByPrice<double> rising{};
    for (int price = 1; price <= highest_price; ++price) {
      const Watts step = random.chance(density) ? unit * random.whole(fewest, 40) : 0;
      const double premium = prices == 1 ? random.one_of({0.0, 0.0, 0.02}) : random.between(0, 0.08);
      curve[price] = curve[price - 1] - step;
      rising[price] = rising[price - 1] + premium * static_cast<double>(step);
    }
    made.bids.fullness.push_back(random.between(0, 1));
    total += sign > 0 ? curve[at] - curve.back() : curve.front() - curve[at];
    if (prices == 0) continue;
    std::ranges::transform(rising, made.bids.premiums.emplace_back().begin(),
                           [&](double sum) { return std::abs(sum - rising[at]); });
  }
  const double share = random.one_of({0.01, 0.3, 0.6, 0.99, 1.1}) * random.between(0.95, 1.01);
  made.task.imbalance = sign * (1 + std::llround(share * static_cast<double>(total)));
  if (random.chance(0.5)) made.task.worth = random.between(0.02, 0.15);
  return made;
}

/// A house's offer at a price: its watts in the needed direction, and its pay.
std::pair<Watts, double> offer_at(const Case& one, std::size_t house, int price) {
  const Curve& curve = one.bids.curves[house];
  const Watts watts = (one.task.imbalance > 0 ? 1 : -1) * (curve[one.task.scheduled_price] - curve[price]);
  return {watts, one.task.incentive * static_cast<double>(watts) +
                     (one.bids.premiums.empty() ? 0 : one.bids.premiums[house][price])};
}

std::map<Watts, double> offers_of(const Case& one, std::size_t house) {
  std::map<Watts, double> offers;
  for (int price = 0; price <= highest_price; ++price) offers.insert(offer_at(one, house, price));
  offers.erase(offers.begin(), offers.upper_bound(0));
  return offers;
}

double objective(const Task& task, Watts sum, double pay) {
  const auto left = static_cast<double>(std::abs(task.imbalance) - sum);
  return !task.worth ? std::abs(left) : left < 0 ? solver::infinity : pay + *task.worth * left;
}

/// Worked out again from the prices that are sent.
double objective_of(const Case& one, Method method, int clusters = 0) {
  Watts sum = 0;
  double pay = 0;
  for (std::int64_t last = -1; const Call& call : choose(one.bids, one.task, method, clusters)) {
    const auto [watts, asked] = offer_at(one, call.house, call.price);
    EXPECT_GT(call.house, std::exchange(last, call.house));
    EXPECT_GT(watts, 0);
    EXPECT_EQ(call.change, one.task.imbalance > 0 ? -watts : watts);
    EXPECT_NEAR(call.pay, asked, 1e-9);
    sum += watts;
    pay += asked;
  }
  return objective(one.task, sum, pay);
}

/// From the least pay for every sum that can be made.
double by_every_sum(const Case& one) {
  std::vector<double> least{0};
  for (std::size_t house = 0; house < one.bids.curves.size(); ++house) {
    const std::vector<double> before = least;
    for (const auto& [watts, pay] : offers_of(one, house)) {
      least.resize(before.size() + watts, solver::infinity);
      for (std::size_t sum = 0; sum < before.size(); ++sum)
        least[sum + watts] = std::min(least[sum + watts], before[sum] + pay);
    }
  }
  double best = solver::infinity;
  for (Watts sum = 0; sum < std::ssize(least); ++sum) {
    if (least[sum] < solver::infinity) best = std::min(best, objective(one.task, sum, least[sum]));
  }
  return best;
}

/// The paper's equations 10 to 12, with the imbalance outside the sum over the houses.
double by_milp(const Case& one) {
  solver::Model model;
  const auto target = static_cast<double>(std::abs(one.task.imbalance));
  const int balance = model.add_row({target, target});
  model.add_term(balance, {model.add_variable({.cost = one.task.worth.value_or(1)}), 1});
  if (!one.task.worth) model.add_term(balance, {model.add_variable({.cost = 1}), -1});
  for (std::size_t house = 0; house < one.bids.curves.size(); ++house) {
    const int at_most_one = model.add_row({.high = 1});
    for (const auto& [watts, pay] : offers_of(one, house)) {
      const int taken = model.add_variable({.high = 1, .cost = one.task.worth ? pay : 0, .integer = true});
      model.add_term(at_most_one, {taken, 1});
      model.add_term(balance, {taken, static_cast<double>(watts)});
    }
  }
  return solver::solvers().front()->solve(model).objective;
}

TEST(Optimal, IsTheBestOfAllSumsAndNoOtherMethodBeatsIt) {
  Random random(1);
  for (int round = 0; round < 1000; ++round) {
    const Case one = random_case(random, round % 125 == 0 ? 80 : random.whole(1, 14));
    const double best = objective_of(one, Method::optimal);
    ASSERT_NEAR(best, by_every_sum(one), 1e-5) << round;
    for (const Method method : {Method::none, Method::shift, Method::clusters})
      ASSERT_GE(objective_of(one, method, random.whole(1, 9)), best - 1e-5) << round;
    ASSERT_NEAR(objective_of(one, Method::clusters, 90), best, 1e-5) << round;
  }
}

TEST(Optimal, EqualsTheMilp) {
  Random random(2);
  for (int round = 0; round < 24; ++round) {
    const Case one = random_case(random, random.whole(2, 5));
    ASSERT_NEAR(objective_of(one, Method::optimal), by_milp(one), 2e-3) << round;
  }
}

TEST(Shift, IsTheBestSinglePrice) {
  Random random(3);
  for (int round = 0; round < 500; ++round) {
    const Case one = random_case(random, random.whole(1, 30));
    double best = solver::infinity;
    for (int price = 0; price <= highest_price; ++price) {
      Watts sum = 0;
      double pay = 0;
      for (std::size_t house = 0; house < one.bids.curves.size(); ++house) {
        sum += offer_at(one, house, price).first;
        pay += offer_at(one, house, price).second;
      }
      if (sum >= 0) best = std::min(best, objective(one.task, sum, pay));
    }
    ASSERT_NEAR(objective_of(one, Method::shift), best, 1e-5) << round;
  }
}

TEST(Clusters, AreOfOneSizeInFallingOrderOfTheOffers) {
  // Four of five houses have an offer, so two clusters offer 400 + 300 and 200 + 100.
  const Bids bids = bids_of({falling({100}), falling({400}), falling({}), falling({200}), falling({300})});
  EXPECT_THAT(choose(bids, {400}, Method::clusters, 2),
              ElementsAre(FieldsAre(0, 11, -100, 0), FieldsAre(3, 11, -200, 0)));
  EXPECT_THAT(choose(bids, {600}, Method::clusters, 2),
              ElementsAre(FieldsAre(1, 11, -400, 0), FieldsAre(4, 11, -300, 0)));
  EXPECT_THAT(choose(bids, {500}, Method::shift, 0), testing::IsEmpty());
}

TEST(Optimal, PrefersTheCheapHouseAndThenTheOneFarFromItsLimit) {
  Bids bids = bids_of({falling({100}), falling({100}), falling({100})});
  bids.fullness = {0.2, 0.9, 0.6};
  EXPECT_THAT(choose(bids, {100}, Method::optimal, 0), ElementsAre(FieldsAre(1, 11, -100, 0)));
  EXPECT_THAT(choose(bids, {-100, 12}, Method::optimal, 0), ElementsAre(FieldsAre(0, 10, 100, 0)));
  bids.premiums.resize(3);
  std::fill(bids.premiums[1].begin() + 11, bids.premiums[1].end(), 5);
  EXPECT_THAT(choose(bids, {100}, Method::optimal, 0), ElementsAre(FieldsAre(2, 11, -100, 0)));
}

TEST(Optimal, SparesTheEndsOfThePriceRange) {
  const Bids bids = bids_of({falling({0, 0, 0, 0, 0, 0, 0, 0, 0, 300}), falling({100}), falling({200})});
  EXPECT_THAT(choose(bids, {300}, Method::optimal, 0),
              ElementsAre(FieldsAre(1, 11, -100, 0), FieldsAre(2, 11, -200, 0)));
  EXPECT_THAT(choose(bids, {400}, Method::optimal, 0),
              ElementsAre(FieldsAre(0, 20, -300, 0), FieldsAre(1, 11, -100, 0)));
}

TEST(Optimal, FindsTheNearestOfManyEqualOffers) {
  const Case one{bids_of(std::vector(20'000, falling({2000}))), {15'000'700}};
  EXPECT_EQ(objective_of(one, Method::optimal), 700);
}

TEST(LeastImbalance, CallsDearHousesOnlyForWhatCheapOnesCannotGive) {
  // Each house gives 10 W for a step of the price, and 500 W at its end. Every other one asks 5 more a kWh.
  Bids bids;
  for (int house = 0; house < 8; ++house) {
    Curve& curve = bids.curves.emplace_back();
    ByPrice<double>& premiums = bids.premiums.emplace_back();
    for (int price = middle_price; price <= highest_price; ++price) {
      curve[price] = price == highest_price ? -500 : -10 * (price - middle_price);
      premiums[price] = house % 2 * -5.0 * static_cast<double>(curve[price]);
    }
    bids.fullness.push_back(0.5);
  }
  for (const auto& [imbalance, from_dear] : {std::pair(600, 0), {2000, 0}, {2050, 50}}) {
    Watts change = 0;
    double pay = 0;
    for (const Call& call : choose(bids, {imbalance}, Method::optimal, 0)) {
      change += call.change;
      pay += call.pay;
    }
    EXPECT_EQ(change, -imbalance);
    EXPECT_EQ(pay, 5.0 * from_dear) << imbalance;
  }
}

}  // namespace
}  // namespace flexor::balance
