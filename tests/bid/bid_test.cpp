#include "bid/bid.hpp"

#include <gtest/gtest.h>

#include "bid/cases.hpp"
#include "bid/model/search.hpp"
#include "bid/study.hpp"
#include "page/summary.hpp"
#include "solver/branching.hpp"

namespace flexor::bid {
namespace {

using portfolio::Kind;

void expect_clears_as_claimed(const Problem& problem, const Bid& bid) {
  for (int t = 0; t < problem.grid().size(); ++t) {
    const Curve& curve = bid.curves.at(t);
    for (std::size_t n = 1; n < curve.size(); ++n) {
      EXPECT_GT(curve[n].price, curve[n - 1].price);
      EXPECT_LT(curve[n].kw, curve[n - 1].kw);
    }
    for (std::size_t n = 0; n < problem.scenarios.size(); ++n) {
      const Award award = auction((*problem.scenarios[n].market)[t], curve);
      const Trade& claimed = bid.outcomes[n].trades[t];
      EXPECT_NEAR(award.least_kw, claimed.kw, 1e-6);
      EXPECT_NEAR(award.most_kw, claimed.kw, 1e-6);
      if (claimed.kw == 0) continue;
      EXPECT_NEAR(award.least_price, claimed.price, 1e-8);
      EXPECT_NEAR(award.most_price, claimed.price, 1e-8);
    }
  }
}

/// From the devices' plans alone. A run is one period long here.
int signals_in(const Problem& problem, const Bid& bid) {
  int signals = 0;
  for (std::size_t n = 0; const portfolio::Entry& entry : problem.portfolio().entries) {
    std::set<int> periods;
    for (const Outcome& outcome : bid.outcomes) {
      for (const portfolio::Move& move : outcome.plans[n]) {
        if (entry.kind == Kind::switchable || std::abs(move.change_kw) > 1e-5) periods.insert(move.period);
      }
    }
    ++n;
    if (periods.empty() || entry.kind == Kind::generator || entry.kind == Kind::battery ||
        entry.kind == Kind::dispatchable)
      continue;
    signals += entry.kind == Kind::shiftable ? *periods.rbegin() - *periods.begin()
                                             : static_cast<int>(periods.size());
  }
  return signals;
}

void write_one_hour(const Case& folder) {
  folder.write("series.csv", "time,load\n2026-04-15 00:00,250\n");
  folder.write("dimmable.csv", "id,site,profile,price_per_kwh\nlights,home,250,0.12\n");
  folder.write("market.csv",
               fmt::format("time,participant,side,price,kw\n{0},a,sell,0.04,300\n{0},b,sell,0.1,400\n"
                           "{0},grid,sell,0.15,5000\n{0},grid,buy,0.02,5000\n",
                           at_hour(0)));
}

TEST(Bid, StaysInsideTheCheapBlockAndDimsTheRestUnlessTheMarginPaysForQuiet) {
  Case folder;
  write_one_hour(folder);
  const Outlook outlook = folder.outlook();
  for (const solver::Solver* solver : solver::solvers()) {
    for (const Method method : {Method::steps, Method::kkt}) {
      const Result result = find_bid(outlook.problem, {.fatigue = 0.5, .method = method, .solver = solver});
      EXPECT_NEAR(result.best.cost.mean, 299.9 * 0.04 + 200.1 * 0.12, 1e-6);
      EXPECT_NEAR(result.best.curves[0][0].kw, 299.9, 1e-6);
      EXPECT_EQ(result.bid.signals, 0);
      EXPECT_NEAR(result.bid.cost.mean, 500 * 0.1, 1e-6);
      EXPECT_EQ(find_bid(outlook.problem, {.fatigue = 0.38, .method = method, .solver = solver}).bid.signals,
                1);
    }
  }
}

TEST(Bid, ThePapersMarginLeavesOutPaymentsAndFreezesThePrice) {
  Case folder;
  write_one_hour(folder);
  const Outlook outlook = folder.outlook();
  // At the frozen 0.04, no signal takes the outlay from 12 to 20. It then really costs 50.
  Options options{.fatigue = 0.66, .stages = Stages::paper, .foresight = true};
  EXPECT_EQ(find_bid(outlook.problem, options).bid.signals, 1);
  options.fatigue = 0.67;
  EXPECT_NEAR(find_bid(outlook.problem, options).bid.cost.mean, 50, 1e-6);
}

TEST(Bid, CvarIsTheMeanOfTheDearestShare) {
  const Risk risk = risk_of(std::vector{10.0, 40.0, 20.0}, std::vector{0.7, 0.1, 0.2}, 0.8);
  EXPECT_NEAR(risk.mean, 15, 1e-12);
  EXPECT_NEAR(risk.cvar, 30, 1e-12);
}

TEST(Bid, BuysForTheLikelyDayOrForTheDearOneAsRiskSays) {
  Case folder;
  folder.write("series.csv", "time,load\n2026-04-15 00:00,100\n2026-04-15 01:00,0\n");
  folder.write("scenarios.csv", fmt::format("scenario,probability,time,load\nlow,0.8,{0},100\nlow,0.8,{1},0\n"
                                            "high,0.2,{0},200\nhigh,0.2,{1},0\n",
                                            at_hour(0), at_hour(1)));
  const std::string prices = folder.write(
      "prices.csv", fmt::format("time,price [EUR/MWh]\n{},100\n{},50\n", at_hour(0), at_hour(1)));
  const Outlook outlook = folder.outlook({.market = prices});
  const Bid bold = find_bid(outlook.problem, {}).bid, wary = find_bid(outlook.problem, {.risk = 1}).bid;
  EXPECT_NEAR(bold.curves[0][0].kw, 100, 1e-5);
  EXPECT_NEAR(bold.cost.mean, 10 + 0.2 * 30, 1e-5);
  EXPECT_NEAR(bold.cost.cvar, 40, 1e-5);
  EXPECT_NEAR(wary.curves[0][0].kw, 200, 1e-5);
  EXPECT_NEAR(wary.cost.cvar, 20, 1e-5);
}

class RandomCase : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Seeds, RandomCase, testing::Range(1, 7));

TEST_P(RandomCase, BothMethodsAgree) {
  const int seed = GetParam();
  const bool foresight = seed > 1;
  Case folder(seed % 3 == 0 ? -0.05 : 0);
  make_up(folder, seed, foresight);
  const Outlook outlook = folder.outlook({.window = portfolio::Window{at_hour(1), at_hour(3)}});
  Options options{.risk = seed % 2 * 0.5, .fatigue = 0.05, .foresight = foresight, .gap = 0};
  const Result steps = find_bid(outlook.problem, options);
  options.method = Method::kkt;
  const Result kkt = find_bid(outlook.problem, options);
  EXPECT_NEAR(steps.best.cost.objective(options.risk), kkt.best.cost.objective(options.risk), 1e-4);
  EXPECT_NEAR(steps.bid.cost.objective(options.risk), kkt.bid.cost.objective(options.risk), 1e-4);
  EXPECT_EQ(steps.bid.signals, kkt.bid.signals);
}

TEST_P(RandomCase, ClearsAsClaimedKeepsItsMarginAndCostsTheSameWhenReplayed) {
  Case folder(GetParam() % 3 == 0 ? -0.05 : 0);
  make_up(folder, GetParam(), GetParam() > 1);
  const Outlook outlook = folder.outlook({.window = portfolio::Window{at_hour(1), at_hour(3)}});
  const Options options{.risk = GetParam() % 2 * 0.5, .fatigue = 0.1};
  const Result result = find_bid(outlook.problem, options);
  const double best = result.best.cost.objective(options.risk);
  EXPECT_LE(result.bid.cost.objective(options.risk), best + 0.1 * std::abs(best) + 1e-4);
  for (const Bid& bid : {result.best, result.bid}) {
    expect_clears_as_claimed(outlook.problem, bid);
    EXPECT_EQ(bid.signals, signals_in(outlook.problem, bid));
    for (std::size_t n = 0; const Scenario& day : outlook.problem.scenarios)
      EXPECT_NEAR(outcome_on(day, bid.curves, bid.commitment, options).costs.total(),
                  bid.outcomes[n++].costs.total(), 1e-2);
  }
}

TEST_P(RandomCase, PlainBranchingAgreesWithTheSolversOwnSearch) {
  Case folder;
  make_up(folder, GetParam(), GetParam() > 3);
  const Outlook outlook = folder.outlook({.window = portfolio::Window{at_hour(0), at_hour(3)}});
  const Options options;
  const BidModel model(outlook.problem, options, trading_for(outlook.problem, options));
  solver::Model rows = model.rows();
  for (const Goal& goal : {model.objective(0.5), model.signals()}) {
    rows.set_costs(goal);
    const solver::Solution own = solver::branch_and_bound(*options.solver, rows, {});
    const double best = options.solver->solve(rows).objective;
    EXPECT_EQ(own.status, solver::Status::solved);
    EXPECT_NEAR(own.objective, best, 1e-4);
    EXPECT_NEAR(own.bound, best, 1e-4);
    EXPECT_LE(solver::branch_and_bound(*options.solver, rows, {.most_steps = 0}).bound, best + 1e-6);
    cap(rows, goal, best + 2);
  }
}

TEST(Bid, CurvesFromMarginalValuesClearAsClaimedAndComeNearTheBound) {
  Case folder;
  make_up(folder, 1, false);
  std::filesystem::remove(folder.path() / "scenarios.csv");
  folder.write("series.csv",
               fmt::format("time,load,pv,plant\n{},200,0,150\n{},250,300,150\n{},150,700,200\n{},300,50,0\n",
                           at_hour(0), at_hour(1), at_hour(2), at_hour(3)));
  folder.write("forecast_errors.csv", "series,deviation\nload,0.1\nr0,0.2\nr1,0.2\n");
  const Outlook outlook = folder.outlook({.scenarios = 12});
  const Options options;
  const BidModel model(outlook.problem, options, trading_for(outlook.problem, options));
  const Found found = Search{model, options, 0}.best_objective(model.rows(), 0, {}, {});
  const Bid bid = model.audited(found.values);
  expect_clears_as_claimed(outlook.problem, bid);
  EXPECT_LT(bid.cost.mean, found.bound + 0.1 * std::abs(found.bound));
}

TEST(Bid, OneCurveIsTheBestOfAllThatRivalsSetThePriceFor) {
  for (int seed = 1; seed <= 20; ++seed) {
    Random random(seed);
    Case folder(0.01);
    const std::array<int, 2> load{50 * random.whole(-6, 6), 50 * random.whole(-6, 6)};
    std::string market = fmt::format(
        "scenario,time,participant,side,price,kw\n,{0},g,buy,0.02,999\n,{0},g,sell,0.2,999\n", at_hour(0));
    for (const char* row :
         {"a,{},r,buy,{},{}\n", "a,{},s,sell,{},{}\n", "b,{},r,buy,{},{}\n", "b,{},s,sell,{},{}\n"})
      market +=
          fmt::format(fmt::runtime(row), at_hour(0), random.whole(3, 8) / 50.0, 50 * random.whole(1, 4));
    folder.write("market.csv", market);
    folder.write("series.csv", "time,load\n2026-04-15 00:00,0\n");
    folder.write("scenarios.csv",
                 fmt::format("scenario,probability,time,load\na,0.5,{0},{1}\nb,0.5,{0},{2}\n", at_hour(0),
                             load[0], load[1]));
    const Outlook outlook = folder.outlook();

    // Two levels serve two scenarios.
    std::vector<double> levels;
    for (int kw = -400; kw <= 400; kw += 50)
      levels.insert(levels.end(), {kw - edge_kw, 1.0 * kw, kw + edge_kw});
    const auto cost_of = [&](const Curve& curve) {
      double cost = 0;
      for (const std::size_t n : {0, 1}) {
        const Award award = auction((*outlook.problem.scenarios[n].market)[0], curve);
        const double kw = award.most_kw, miss = load[n] - kw;
        const bool sure =
            award.least_kw == kw &&
            (kw == 0 || (award.least_price == award.most_price && award.most_price != curve[1].price));
        cost += sure ? (kw * award.most_price + miss * (miss > 0 ? 0.3 : 0.01)) / 2 : 1e9;
      }
      return cost;
    };
    double least = 1e9;
    for (std::size_t high = 0; high < levels.size(); ++high) {
      for (std::size_t low = 0; low <= high; ++low) {
        for (int step = 1; step < 10; ++step)
          least = std::min(least, cost_of({{0, levels[high]}, {step / 50.0 + 0.01, levels[low]}}));
      }
    }
    EXPECT_NEAR(find_bid(outlook.problem, {.gap = 0}).bid.cost.mean, least, 1e-5) << seed;
  }
}

TEST(Bid, TheMarginWorksWhenTheCostIsNegative) {
  Case folder;
  write_one_hour(folder);
  folder.write("series.csv", "time,load\n2026-04-15 00:00,-750\n");
  folder.write("market.csv", "time,participant,side,price,kw\n2026-04-15 00:00,grid,buy,0.2,5000\n");
  const Outlook outlook = folder.outlook();
  // Dimming sells 250 kW more, for -120 in place of -100.
  EXPECT_NEAR(find_bid(outlook.problem, {.fatigue = 0.16}).bid.cost.mean, -120, 1e-5);
  EXPECT_NEAR(find_bid(outlook.problem, {.fatigue = 0.17}).bid.cost.mean, -100, 1e-5);
}

TEST(Bid, SteersACarWithinItsConnectionAndCountsEachPeriod) {
  Case folder;
  folder.write("sites.csv", "site,load,import_limit_kw\nhome,load,12\n");
  folder.write("series.csv", fmt::format("time,load,spot\n{},2,0.2\n{},6,0.05\n{},2,0.1\n", at_hour(0),
                                         at_hour(1), at_hour(2)));
  folder.write("evs.csv",
               "id,site,arrival,departure,capacity_kwh,arrival_kwh,departure_kwh,charge_kw\ncar,home,00:00,"
               "03:00,50,10,20,10\n");
  const Outlook outlook = folder.outlook({.price = "spot"});
  const Result result = find_bid(outlook.problem, {.fatigue = 0.2});
  EXPECT_EQ(result.best.signals, 3);
  EXPECT_NEAR(result.best.cost.mean, 2 * 0.2 + 12 * 0.05 + 6 * 0.1, 1e-6);
  EXPECT_EQ(result.bid.signals, 2);
  EXPECT_NEAR(result.bid.cost.mean, 2 * 0.2 + 6 * 0.05 + 12 * 0.1, 1e-6);
}

TEST(Bid, WithNoTimeThereIsStillABidThatClears) {
  Case folder;
  make_up(folder, 2, true);
  const Outlook outlook = folder.outlook();
  const Result result = find_bid(outlook.problem, {.fatigue = 0.1}, {[] { return 0.0; }});
  EXPECT_TRUE(result.stopped);
  expect_clears_as_claimed(outlook.problem, result.bid);
}

TEST(Curve, RunsStraightBetweenItsPointsAndFlatBeyond) {
  const std::vector<Staircase> stairs{{{0.02, -900, 500}, {0.04, 500, 900}},
                                      {{0.01, -900, 50}, {0.06, 50, 900}}};
  const Curve curve = curve_through(stairs, std::vector{400.0, 100.0});
  const auto bought_at = [&](double price) { return clear(staircase_of(book_at(price)), curve).kw; };
  EXPECT_EQ(bought_at(-5), 400);
  EXPECT_EQ(bought_at(0.029), 400);
  EXPECT_EQ(bought_at(0.031), 250);
  EXPECT_EQ(bought_at(0.051), 100);
  EXPECT_EQ(bought_at(5), 100);
}

TEST(Curve, ClearsAsAnAuctionOfTheBlocksDoesAlsoWhereItSetsThePrice) {
  Random random(1);
  for (int round = 0; round < 500; ++round) {
    Book book{{0, true, 0, 999}, {0, false, 1, 999}};
    for (int n = 0; n < 4; ++n)
      book.push_back({1, random.chance(0.5), random.whole(1, 7) / 8.0, 100.0 * random.whole(1, 3)});
    Curve curve{{0, 50.0 * random.whole(-4, 10)}};
    while (curve.size() < 3)
      curve.push_back(
          {curve.back().price + random.between(0.1, 0.4), curve.back().kw - 50 * random.whole(1, 5)});
    const Trade trade = clear(staircase_of(book), curve);
    const Award award = auction(book, curve);
    EXPECT_EQ(trade.kw, award.most_kw);
    EXPECT_TRUE(trade.kw == 0 || (award.least_price <= trade.price && trade.price <= award.most_price))
        << round;
  }
}

/// The runs of a reference case, from `first` on.
void expect_reference(const std::string& name, std::size_t first, std::size_t count, double gap = 0) {
  const std::filesystem::path folder = test::shared_folder() / "cases/bid" / name;
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << folder << " is absent";
  Diagnostics diagnostics;
  const Outlook outlook = read_outlook({folder}, diagnostics);
  const std::string json = io::read_text(folder / "expected.json");
  for (std::size_t run = 0, at = 0; run < first + count; ++run) {
    at = json.find('{', at + 1);
    const auto fields = page::plain_fields(json.substr(at, json.find('}', at) + 1 - at));
    if (run < first) continue;
    const auto number = [&](const char* key) { return std::stod(fields.at(key)); };
    const Options options{number("risk"),
                          number("alpha"),
                          number("fatigue"),
                          Method::steps,
                          Stages::whole,
                          json.substr(at, json.find('}', at) - at).find("true") != std::string::npos,
                          gap};
    const double room = 1e-3 + gap * std::abs(number("objective"));
    const Result result = find_bid(outlook.problem, options);
    EXPECT_NEAR(result.best.cost.objective(options.risk), number("best_objective"), room);
    EXPECT_EQ(result.bid.signals, number("signals"));
    EXPECT_NEAR(result.bid.cost.objective(options.risk), number("objective"), room);
    if (!options.foresight) expect_clears_as_claimed(outlook.problem, result.bid);
  }
}

TEST(Reference, OneHour) { expect_reference("one-hour", 0, 4); }
TEST(Reference, Seller) { expect_reference("seller", 0, 2); }
TEST(Reference, SellerUnderRisk) { expect_reference("seller", 2, 2); }
TEST(Reference, PaperDay) { expect_reference("paper-day", 0, 1, 1e-4); }
TEST(Reference, PaperDayWithForesightAndRisk) { expect_reference("paper-day", 3, 1); }

}  // namespace
}  // namespace flexor::bid
