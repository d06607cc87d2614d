#include <gmock/gmock.h>

#include "bid/cases.hpp"
#include "bid/study.hpp"
#include "learn/matrix.hpp"
#include "support/reference.hpp"

namespace flexor::bid {
namespace {

using testing::AllOf;
using testing::HasSubstr;

std::string refusal(Case& folder, const Sources& sources = {}) {
  try {
    folder.diagnostics = {};
    folder.outlook(sources);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

std::string warnings_of(const Case& folder) {
  std::string text;
  for (const Diagnostic& diagnostic : folder.diagnostics.all()) text += to_text(diagnostic);
  return text;
}

void replace(const Case& folder, const std::string& file, const std::string& old, const std::string& text) {
  std::string content = folder.read(file);
  for (std::size_t at = 0; (at = content.find(old, at)) != std::string::npos; at += text.size())
    content.replace(at, old.size(), text);
  folder.write(file, content);
}

TEST(Outlook, NamesWhatIsWrongWithScenariosAndMarkets) {
  struct Slip {
    const char *file, *old, *text, *message;
  };
  for (const Slip& slip : std::initializer_list<Slip>{
           {"scenarios.csv", "s5,0.5", "s5,0.4",
            "column probability: error: the probabilities of the 3 scenarios add up to 0.9,"},
           {"scenarios.csv", "s5,0.5,2026-04-15 01", "s5,0.4,2026-04-15 01",
            "scenarios.csv:7: column probability"},
           {"scenarios.csv", "s5,0.5,2026-04-15 01", "s5,0.5,2026-04-16 01",
            "\"s5\" has no value for 2026-04-15T01:00"},
           {"scenarios.csv", "s5,0.5,2026-04-15 01", "s5,0.5,2026-04-15 00",
            "line 4 has this scenario and time too"},
           {"scenarios.csv", ",plant", ",plnat", "Did you mean \"plant\""},
           {"market.csv", "15 02:00", "16 02:00", "cannot clear at 2026-04-15T02:00"},
           {"market.csv", "15 02:00", "15 02:30", "no period starts at"},
           {"market.csv", "s5,", "s6,", "no scenario \"s6\""},
           {"market.csv", ",0.", ",9", "no price lies between"},
           {"portfolio.toml", "short_price", "short_prize", "portfolio.toml:5: error: unknown setting"},
           {"portfolio.toml", "surplus_price = 0", "surplus_price = 1", "is above short_price"}}) {
    Case folder;
    make_up(folder, 1, true);
    replace(folder, slip.file, slip.old, slip.text);
    EXPECT_THAT(refusal(folder), HasSubstr(slip.message));
  }
}

TEST(Outlook, RefusesAMarketThatCannotCoverWhatNoDeviceCan) {
  Case folder;
  folder.write("series.csv", "time,load\n2026-04-15 00:00,250\n");
  folder.write("dimmable.csv", "id,site,profile,price_per_kwh\nlights,home,250,0.12\n");
  folder.write("market.csv", "time,participant,side,price,kw\n2026-04-15 00:00,a,sell,0.1,200\n");
  EXPECT_THAT(refusal(folder), AllOf(HasSubstr("cannot clear"),
                                     HasSubstr("must buy at least 250.00 kW, and the others sell 200.00")));
}

TEST(Outlook, OnlyStepsThatThePortfolioCanUseChangeThePriceOfAMiss) {
  Case folder;
  folder.write("series.csv", "time,load\n2026-04-15 00:00,100\n");
  folder.write("market.csv",
               fmt::format("time,participant,side,price,kw\n{0},a,sell,0.1,500\n{0},grid,sell,4,5000\n"
                           "{0},grid,buy,-0.5,5000\n",
                           at_hour(0)));
  const auto prices_with_battery = [&](int charge_kw, int discharge_kw) {
    folder.write("batteries.csv",
                 fmt::format("id,site,capacity_kwh,initial_kwh,final_kwh,charge_kw,discharge_kw\n"
                             "store,home,4000,2000,0,{},{}\n",
                             charge_kw, discharge_kw));
    const Scenario scenario = folder.outlook().problem.scenarios.at(0);
    return std::pair(scenario.short_price[0], scenario.surplus_price[0]);
  };
  EXPECT_EQ(prices_with_battery(50, 50), std::pair(0.3, 0.0));
  EXPECT_THAT(warnings_of(folder), testing::Not(HasSubstr("above short_price")));
  EXPECT_EQ(prices_with_battery(450, 50), std::pair(4.0, 0.0));
  EXPECT_THAT(warnings_of(folder), HasSubstr("above short_price"));
  EXPECT_EQ(prices_with_battery(50, 150), std::pair(0.3, -0.5));
}

TEST(Outlook, WarnsWhereTheTradeLimitForcesAMiss) {
  for (const auto& [load, warning] :
       {std::pair(890, ""), {950, "must buy at least 950"}, {-1050, "must sell at least 950"}}) {
    Case folder;
    folder.write("series.csv",
                 fmt::format("time,load,price\n{0},{1},0.1\n{2},0,0.1\n", at_hour(0), load, at_hour(1)));
    folder.write("dimmable.csv", "id,site,profile,price_per_kwh\nlights,home,100,0.12\n");
    folder.outlook({.price = "price"});
    EXPECT_THAT(warnings_of(folder), HasSubstr(warning));
    EXPECT_EQ(warnings_of(folder).find("trade_limit_kw") == std::string::npos, load == 890);
  }
}

TEST(Days, DrawnErrorsHaveTheStatedSizeAndCorrelation) {
  Random random(1);
  const std::vector<ForecastError> errors{{false, 0, 0.1, 0.64}};
  std::vector<double> later, products;
  for (int n = 0; n < 4000; ++n) {
    const std::vector<double> kw = with_errors({"", 1, {{100, 100}}}, errors, 0.5, random).series[0];
    later.push_back(kw[1]);
    products.push_back((kw[0] - 100) * (kw[1] - 100) / 100);
  }
  EXPECT_NEAR(learn::spread_of(later).mean, 100, 0.5);
  EXPECT_NEAR(learn::spread_of(later).deviation, 10, 0.4);
  EXPECT_NEAR(learn::spread_of(products).mean, 0.8, 0.06);
}

TEST(Days, LikeTheGivenOnesHaveTheirMeanAndSpread) {
  Random random(1);
  const std::vector<Day> given{{"a", 0.8, {{100}}}, {"b", 0.2, {{150}}}};
  std::vector<double> kw(4000);
  for (double& own : kw) own = day_like(given, random).series[0][0];
  EXPECT_NEAR(learn::spread_of(kw).mean, 110, 1);
  EXPECT_NEAR(learn::spread_of(kw).deviation, 20, 0.8);
}

TEST(Days, TheElbowFindsThreeKindsOfDayWithTheirShares) {
  Random random(1);
  std::vector<Day> days;
  for (int n = 0; n < 100; ++n) {
    const int kind = n < 50 ? 0 : n < 80 ? 1 : 2;
    days.push_back(
        {"", 0.01, {{random.normal(kind == 1 ? 900 : 0, 5)}, {random.normal(kind == 2 ? 1 : 0, 0.01)}}});
  }
  const Reduction reduction = reduce(days, 0, 1, 1);
  ASSERT_EQ(reduction.days.size(), 3U);
  for (std::size_t n = 0; const double share : {0.5, 0.3, 0.2})
    EXPECT_NEAR(reduction.days[n++].probability, share, 1e-12);
  EXPECT_EQ(reduce(std::vector(30, days[0]), 5, 1, 1).days.size(), 1U);
}

TEST(Outlook, HistoryEndsBeforeTheHorizonAndEveryFifthDayStaysUnseen) {
  Case folder;
  folder.write("series.csv", "time,load\n2026-04-15 00:00,5\n2026-04-15 01:00,5\n");
  std::string past = "time,load,price [EUR/MWh]\n";
  for (int day = 5; day <= 20; ++day) {
    for (int hour = 0; hour < 24; ++hour)
      past += fmt::format("2026-04-{0:02} {1:02}:00,{0},{0}{1}\n", day, hour);
  }
  const std::string file = folder.write("x_past.csv", past);
  const Outlook outlook = folder.outlook({.market = file, .history = file});
  ASSERT_EQ(outlook.problem.scenarios.size(), 8U);
  const Scenario& latest = outlook.problem.scenarios.back();
  EXPECT_EQ(latest.name, "2026-04-14");
  EXPECT_EQ(latest.use_kw[1], 14);
  EXPECT_NEAR(latest.stairs[1][0].price, 0.141, 1e-12);

  // Price and load rise together, and a curve may not: it buys for the dearer days.
  const Result result = find_bid(outlook.problem, {});
  const Backtest backtest = study_of(outlook, {}, result).backtest;
  ASSERT_THAT(backtest.days, testing::ElementsAre("2026-04-05", "2026-04-10"));
  const double mean_kw = (6 + 7 + 8 + 9 + 11 + 12 + 13 + 14) / 8.0;
  EXPECT_NEAR(backtest.costs[2][0], mean_kw * (0.050 + 0.051), 1e-6);
  EXPECT_NEAR(backtest.costs[0][0], result.bid.curves[0][0].kw * 0.050 + result.bid.curves[1][0].kw * 0.051,
              1e-6);
}

TEST(Outlook, ThePastOfARealExportGivesThePrices) {
  const std::filesystem::path file = test::shared_folder() / "data/prices/entsoe-day-ahead-fr-2020.csv";
  if (!std::filesystem::exists(file)) GTEST_SKIP() << file << " is absent";
  Case folder;
  folder.write("series.csv", "time,load\n2019-12-31 23:00,5\n2020-01-01 00:00,5\n");
  EXPECT_NEAR(folder.outlook({.market = file}).problem.scenarios.at(0).stairs[1][0].price, 0.0386, 1e-12);
  folder.write("series.csv", "time,load\n2021-01-01 10:00,5\n2021-01-01 11:00,5\n");
  const Outlook outlook = folder.outlook({.market = file, .scenarios = 6});
  EXPECT_EQ(outlook.pool, 80U);
  EXPECT_EQ(outlook.unseen.size(), 20U);
  EXPECT_EQ(outlook.problem.scenarios.size(), 6U);
}

TEST(Study, TheFrontierTradesMeanForCvarAndFewerSignalsCostMore) {
  Case folder;
  make_up(folder, 1, false);
  Outlook outlook = folder.outlook();
  outlook.unseen.clear();
  const Study study = study_of(outlook, {}, find_bid(outlook.problem, {}));
  ASSERT_EQ(study.frontier.size(), 5U);
  EXPECT_LT(study.frontier.back().cost.cvar, study.frontier.front().cost.cvar);
  EXPECT_NEAR(study.frontier[2].cost.objective(0.5),
              find_bid(outlook.problem, {.risk = 0.5}).bid.cost.objective(0.5), 0.05);
  ASSERT_GE(study.fatigue.size(), 2U);
  EXPECT_EQ(study.fatigue.back().signals, 0);
  EXPECT_NEAR(study.fatigue.back().cost.mean, find_bid(outlook.problem, {.fatigue = 100}).bid.cost.mean,
              0.05);
}

TEST(Study, TheBidsOwnNumberOfSignalsHasABoundOfItsOwn) {
  Case folder;
  make_up(folder, 1, false);
  Outlook outlook = folder.outlook();
  outlook.unseen.clear();
  for (const double margin : {0.02, 0.05, 0.1}) {
    const Options options{.fatigue = margin};
    const Study study = study_of(outlook, options, find_bid(outlook.problem, options));
    ASSERT_GE(study.fatigue.size(), 2U);
    for (const Alternative& own : study.fatigue)
      EXPECT_NEAR(own.lower_bound, own.cost.mean, 0.05) << own.signals;
  }
}

TEST(Outlook, TheManualListsEveryKeyAndColumnAsItIsDeclared) {
  std::string terms = test::reference_of(terms_spec(), "toml");
  terms.replace(terms.find("bid.toml"), 8, "Settings");
  test::expect_page("bid-tables.md",
                    "# The tables of a bid\n\nWhat [`flexor bid`](bid.md) reads beside the portfolio. A test "
                    "keeps this page "
                    "equal to the declarations in the code.\n" +
                        terms + test::reference_of(market_spec()) + test::reference_of(scenarios_spec()) +
                        test::reference_of(errors_spec()));
}

}  // namespace
}  // namespace flexor::bid
