#include <gmock/gmock.h>

#include <numeric>

#include "core/random.hpp"
#include "io/reading.hpp"
#include "io/series_table.hpp"

namespace flexor::io {
namespace {

using namespace std::chrono;
using testing::ElementsAre;
using testing::HasSubstr;

const Instant april_15 = sys_days(2026y / April / 14) + 22h;

struct Ask {
  Instant start = april_15;
  Minutes step{60};
  int periods = 2;
  Measure measure = Measure::power;
  std::string name = "a";
  bool market = false;
};

struct Answer {
  std::vector<double> values;
  std::string messages;
};

Answer ask_file(const std::filesystem::path& path, const Ask& ask) {
  Diagnostics diagnostics;
  SeriesTable table;
  table.expect_currency("EUR");
  (table.*(ask.market ? &SeriesTable::read_prices : &SeriesTable::read))({path}, test::zone(), {},
                                                                         diagnostics);
  const auto values =
      table.on_grid(ask.name, {test::zone(), ask.start, ask.step, ask.periods}, ask.measure, diagnostics);
  return {values.value_or(std::vector<double>{}), test::messages(diagnostics)};
}

Answer series(std::string_view text, const Ask& ask = {}) {
  const test::Scratch scratch;
  return ask_file(scratch.write("series.csv", text), ask);
}

TEST(Series, EachLayoutOfTimeGivesTheSameValues) {
  for (const auto* text : {
           "time,a\n2026-04-15T00:00+02:00,1.5\n2026-04-15T01:00+02:00,2\n",
           "A;Time\n2;15.04.2026 01:00\n1,5;15.04.2026\n",
           "Export\nTo,2026-04-16\n\ndate,time,a\n2026-04-15,0:00,1.5\n2026-04-15,1:00,2\nTotal,,3.5\n",
           "interval end,a\n2026-04-15 01:00,1.5\n2026-04-15 02:00,2\n",
           "MTU (UTC),a\n14.04.2026 22:00 - 14.04.2026 23:00,1.5\n14.04.2026 23:00 - 15.04.2026 00:00,2\n",
           "time (UTC+1),a\n2026-04-14 23:00,1.5\n2026-04-15 00:00,2\n",
           "MTU (EET/EEST),a\n15.04.2026 01:00,1.5\n15.04.2026 02:00,2\n",
           "local time (UTC+1 or UTC+2),a\n-,-\n15.04.2026 00:00,1.5\n15.04.2026 01:00,2\n",
           "day_ahead,time,a,per_hour\n41000,2026-04-15 00:00,1.5,0\n42000.5,2026-04-15 01:00,2,1\n",
           "day,period,a\n2026-04-15,00:00-01:00,1.5\n2026-04-15,01:00-02:00,2\n",
           "date,start,end,a\n2026-04-15,00:00,00:59,1.5\n2026-04-15,01:00,01:59,2\n",
           "date,hour,a\n2026-04-15,0,1.5\n2026-04-15,1,2\n",
           "date,hour,a\n2026-04-14,24,9\n2026-04-15,1,1.5\n2026-04-15,2,2\n",
           "timestamp,a\n1776204000,1.5\n1776207600000,2\n",
           "time,a\n,W\n2026-04-15 00:00,1500\n2026-04-15 01:00,2000\n2026-04-15 01:00,2000\n",
           ("time,a [kWh],b\n2026-04-15 00:00,1,x\n2026-04-15 00:30,0.5,\n"
            "2026-04-15 01:00,1,\n2026-04-15 01:30,1,\n2026-04-15 02:00,?,\n"),
       }) {
    const Answer answer = series(text);
    EXPECT_THAT(answer.values, ElementsAre(1.5, 2)) << text << answer.messages;
  }
}

TEST(Series, AUnitOrCurrencyOutsideTheHeaderCounts) {
  const Ask price{.measure = Measure::price, .market = true};
  const auto rows = [](const std::string& tail) {
    return "2026-04-15 00:00,150" + tail + "\n2026-04-15 01:00,200" + tail + "\n";
  };
  EXPECT_THAT(series("All values in W\ntime,a\n" + rows("")).values, ElementsAre(0.15, 0.2));
  EXPECT_THAT(series("time,a,Unit\n" + rows(",ct/kWh"), price).values, ElementsAre(1.5, 2));
  EXPECT_THAT(series("Prices in ct/kWh\ntime,a\n" + rows("")).values, ElementsAre(150, 200));
  EXPECT_THAT(series("time,a,Currency\n" + rows(",NOK"), price).messages,
              HasSubstr("in NOK, and the portfolio is in EUR"));
  EXPECT_THAT(series("time,a ($/MWh)\n" + rows(""), price).messages,
              HasSubstr("in $, and the portfolio is in EUR"));
}

TEST(Series, EnergyIsConservedBetweenAnyTwoSteps) {
  Random random(2);
  for (int trial = 0; trial < 60; ++trial) {
    const int from = random.one_of({1, 5, 10, 15, 20, 30, 60, 120}),
              to = random.one_of({5, 10, 12, 15, 20, 30, 60});
    std::string text = "time,a\n";
    std::vector<double> by_minute;
    for (int minute = 0; minute < 360; minute += from) {
      by_minute.insert(by_minute.end(), from, random.whole(-500, 500) / 4.0);
      text += fmt::format("2026-04-15 {}:{:02},{}\n", minute / 60, minute % 60, by_minute.back());
    }
    const Answer answer = series(text, {.step = Minutes(to), .periods = 360 / to});
    ASSERT_EQ(answer.values.size(), 360 / to) << answer.messages;
    auto minute = by_minute.begin();
    for (const double value : answer.values) {
      EXPECT_NEAR(value * to, std::accumulate(minute, minute + to, 0.0), 1e-9);
      minute += to;
    }
  }
}

TEST(Series, APriceIsHeldAndBroughtToKwh) {
  const auto price = [](std::string_view name, bool market = false) {
    return series(fmt::format("time,{}\n2026-04-15 00:00,80\n2026-04-15 01:00,-20\n", name),
                  {.step = 30min,
                   .periods = 3,
                   .measure = Measure::price,
                   .name = std::string(name),
                   .market = market});
  };
  EXPECT_THAT(price("a [€/MWh]").values, ElementsAre(0.08, 0.08, -0.02));
  EXPECT_THAT(price("PriceEUR", true).values, ElementsAre(0.08, 0.08, -0.02));
  EXPECT_THAT(price("a (ct/kWh)", true).values, ElementsAre(0.8, 0.8, -0.2));
  EXPECT_THAT(price("a").values, ElementsAre(80, 80, -20));
  EXPECT_THAT(price("PriceEUR").messages, HasSubstr("per kWh or per MWh"));
  EXPECT_THAT(price("PriceDKK", true).messages, HasSubstr("in DKK, and the portfolio is in EUR"));
  EXPECT_THAT(series("time,a\n2026-04-15 00:00,0.3\n2026-04-15 01:00,0.2\n",
                     {.measure = Measure::price, .market = true})
                  .messages,
              HasSubstr("per kWh or per MWh"));
}

TEST(Series, AnExportMayGoFromHoursToQuarterHours) {
  std::string text = "time,a\n";
  for (int hour = 0; hour < 24; ++hour) text += fmt::format("2026-04-14 {}:00,{}\n", hour, hour);
  for (int quarter = 0; quarter < 96; ++quarter)
    text += fmt::format("2026-04-15 {}:{:02},{}\n", quarter / 4, quarter % 4 * 15, 100 + quarter);
  EXPECT_THAT(series(text, {april_15 - 30min, 15min, 4}).values, ElementsAre(23, 23, 100, 101));
}

TEST(Series, LocalTimesSurviveBothClockChanges) {
  const Ask autumn{sys_days(2026y / October / 24) + 23h, 60min, 4},
      spring{sys_days(2026y / March / 29), 60min, 2};
  const auto rows = [](std::string_view day, std::initializer_list<std::string_view> cells) {
    std::string text = "time,a\n";
    for (const auto cell : cells) text += fmt::format("2026-{} {}\n", day, cell);
    return text;
  };
  EXPECT_THAT(series(rows("10-25", {"1:00,1", "2:00,2", "2:00,3", "3:00,4"}), autumn).values,
              ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(series(rows("10-25", {"4:00,5", "3:00,4", "2:00,3", "2:00,2", "1:00,1"}), autumn).values,
              ElementsAre(1, 2, 3, 4));
  const Answer once = series(rows("10-25", {"1:00,1", "2:00,2", "3:00,4"}), autumn);
  EXPECT_THAT(once.values, ElementsAre(1, 2, 2, 4));
  EXPECT_THAT(once.messages, HasSubstr("warning: the hour that the clocks repeat is there once"));
  EXPECT_THAT(series(rows("03-29", {"1:00,1", "3:00,3"}), spring).values, ElementsAre(1, 3));
  const Answer extra = series(rows("03-29", {"1:00,1", "2:00,2", "3:00,3"}), spring);
  EXPECT_THAT(extra.values, ElementsAre(1, 3));
  EXPECT_THAT(extra.messages, HasSubstr(":3: column time: warning: the clocks skip"));
  EXPECT_THAT(series("day,a\n2026-10-24,1\n2026-10-25,2\n", {autumn.start + 23h, 60min, 1}).values,
              ElementsAre(2));
}

TEST(Series, AGapOrADoubtIsAnErrorWhereItIsUsed) {
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"time,a\n2026-04-15 00:00,1\n2026-04-15 02:00,1\n2026-04-15 03:00,1\n",
            "no value for 2026-04-15T01:00+02:00"},
           {"time,a\n2026-04-15 00:00,1\n2026-04-15 01:00,\n",
            "series.csv:3: column a: error: the cell is empty"},
           {"time,a\n2026-04-15 00:00,1\n2026-04-15 01:00,n/a\n",
            "series.csv:3: column a: error: \"n/a\" is not a number"},
           {"time,a\n2026-04-15 00:00,1\n2026-04-15 01:00,1\n2026-04-15 00:00,2\n",
            ":4: column a: error: line 2 has a value"},
           {"time,a\n2026-04-15 0:0,1\n2026-04-15 01:00,1\n", ":2: column time: error"},
           {"time,a\n,1\n2026-04-15 01:00,1\n", ":2: column time: error: the row has no time"},
           {"time,a\n", "no value for 2026-04-15T00:00+02:00"},
           {"time,a\n01/04/2026 00:00,1\n02/04/2026 00:00,1\n", "--date-order"},
           {"time,a,a\n2026-04-15 00:00,1,2\n2026-04-15 01:00,1,2\n", "a name of its own"},
           {"time,a [EUR/MWh]\n2026-04-15 00:00,1\n2026-04-15 01:00,1\n", "these are prices"}}) {
    const Answer answer = series(text);
    EXPECT_TRUE(answer.values.empty()) << text;
    EXPECT_THAT(answer.messages, HasSubstr(cause));
  }
  EXPECT_THAT(series("time,pv_w\n2026-04-15 00:00,1\n", {.name = "pv_w"}).messages, HasSubstr("[W] or [kW]"));
  EXPECT_THAT(series("time,a1.1\n2026-04-15 00:00,1\n", {.name = "a11"}).messages, HasSubstr("no series"));
}

TEST(Series, RealPriceExportsGiveTheirPublishedMeans) {
  const auto folder = test::shared_folder() / "data" / "prices";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << folder << " is absent";
  const auto sum = [&](const char* file, const char* name, Instant start, int hours) {
    const Answer answer = ask_file(folder / file, {start, 15min, 4 * hours, Measure::price, name, true});
    EXPECT_EQ(answer.messages, "");
    return std::accumulate(answer.values.begin(), answer.values.end(), 0.0) * 1000 / 4;
  };
  const Instant year_2020 = sys_days(2020y / January / 1) - 1h,
                year_2024 = sys_days(2024y / January / 1) - 1h;
  EXPECT_NEAR(sum("entsoe-day-ahead-fr-2020.csv", "Day-ahead Price", year_2020, 8784) / 8784, 32.203133,
              1e-6);
  EXPECT_NEAR(sum("smard-day-ahead-2024.csv", "Deutschland/Luxemburg", year_2024, 8784) / 8784, 78.512033,
              1e-6);
  EXPECT_NEAR(sum("smard-day-ahead-2024.csv", "niederlande", year_2024, 8784) / 8784, 77.287675, 1e-6);

  const char* const imbalance = "energinet-imbalance-dk2-2020.csv";
  const Instant absent = sys_days(2020y / October / 25);
  const int before = static_cast<int>((absent - year_2020) / 1h);
  for (const auto& [name, mean] : {std::pair{"ImbalancePriceEUR", 29.627021},
                                   {"BalancingPowerPriceUpEUR", 36.221243},
                                   {"BalancingPowerPriceDownEUR", 21.753363}}) {
    EXPECT_NEAR(
        (sum(imbalance, name, year_2020, before) + sum(imbalance, name, absent + 1h, 8759 - before)) / 8759,
        mean, 1e-6);
  }
  EXPECT_THAT(
      ask_file(folder / imbalance, {absent, 60min, 1, Measure::price, "ImbalancePriceEUR", true}).messages,
      HasSubstr("no value for 2020-10-25T02:00+02:00"));
}

}  // namespace
}  // namespace flexor::io
