#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>

#include "core/random.hpp"
#include "support/scratch.hpp"
#include "trust/history_file.hpp"
#include "trust/rate.hpp"
#include "trust/response.hpp"

namespace flexor::trust {
namespace {

using namespace std::chrono;
using testing::HasSubstr;

constexpr Instant monday = sys_days(2026y / March / 2);
constexpr Instant later = monday + Days(400);
constexpr Context evening{true, DayPart::evening};
constexpr Context morning{true, DayPart::morning};

void add(History& history, std::string_view site, Instant time, double share,
         double temperature_c = unknown) {
  history.add(TimeZone().format(time), site,
              {.time = time, .requested_kwh = 3, .delivered_kwh = 3 * share, .temperature_c = temperature_c});
}

TEST(Rate, AShareFallsInOneOfFiveEqualBands) {
  for (const auto& [share, rate] :
       {std::pair{-3.0, 1}, {0.19, 1}, {0.2, 2}, {0.5, 3}, {0.79, 4}, {2.4 / 3, 5}, {7, 5}})
    EXPECT_EQ(rate_of_share(share, {}), rate) << share;
  EXPECT_EQ(rate_of_share(0.85, {.bands = {0.5, 0.7, 0.9, 1}}), 3);
}

TEST(Rate, WeighsTheLastFiveAndTheLatestInTheSameContext) {
  History history;
  for (int week = 0; const double share : {0.0, 1.0, 1.0, 0.7, 0.5, 0.3})
    add(history, "a", monday + weeks(week++) + 18h, share);
  add(history, "a", monday + weeks(6) + 8h, 1);             // a morning
  add(history, "a", monday + weeks(6) + Days(5) + 18h, 1);  // a Saturday
  std::reverse(history.results.begin(), history.results.end());
  const Rates rates(history, {});
  Parts parts = rates.parts("a", later, evening);
  EXPECT_DOUBLE_EQ(parts.historic, (5 + 5 + 4 + 3 + 2) / 5.0);
  EXPECT_EQ(parts.last_event, 2);
  EXPECT_DOUBLE_EQ(parts.time, (1 + 5 + 5 + 4 + 3 + 2) / 6.0);
  EXPECT_DOUBLE_EQ(rates.before("a", later, evening), 0.4 * 3.8 + 0.6 * 2);
  parts.response = 5;
  EXPECT_DOUBLE_EQ(weighted_rate(parts, RateRules().after), (3.8 + 2 + 5) / 3);
  EXPECT_EQ(rates.before("a", later, morning), 5);
  EXPECT_EQ(rates.before("a", monday + weeks(1) + 18h, evening), 1) << "an event does not see itself";
}

TEST(Rate, CountsWeatherAndLocationWhereTheyHaveWeight) {
  History history;
  add(history, "a", monday + 18h, 1, 15);
  add(history, "a", monday + Days(1) + 18h, 0.5, -2);
  add(history, "a", monday + Days(2) + 8h, 0, 3);
  const Rates rates(history, {}, {.before = {1, 1, 1, 1}});
  // Historic 3, latest 3, time 4 and weather 2, location 5.
  EXPECT_DOUBLE_EQ(rates.before("a", later, {true, DayPart::evening, Weather::cold}, 5),
                   (3 + 3 + 3 + 5) / 4.0);
}

TEST(Rate, ANewcomerStartsLowAndAMemberKeepsItsRateUntilItIsCalled) {
  History history;
  add(history, "a", monday + 18h, 1);
  add(history, "b", monday + Days(1) + 18h, 1);
  history.add("nothing", "a", {.time = monday + Days(2)});
  const Rates rates(history, {});
  EXPECT_EQ(rates.standing("new"), 1);
  EXPECT_EQ(rates.standing("new", 3.5), 3.5);
  EXPECT_DOUBLE_EQ(rates.standing("a"), (1 + 1 + 5) / 3.0);
}

TEST(Context, FollowsTheLocalClockAndHolidays) {
  const Calendar calendar{TimeZone::find("Europe/Amsterdam").value_or(TimeZone()),
                          {local_days(2026y / March / 3)}};
  EXPECT_EQ(context_of(calendar, monday + 15h), evening);
  EXPECT_EQ(context_of(calendar, monday + 23h, 25), (Context{false, DayPart::night, Weather::hot}));
}

TEST(HistoryFile, ComesBackAsItWasWritten) {
  History history;
  add(history, "=a, b", monday + 18h, -0.25, 4.5);
  history.add("long", "007", {.time = monday, .requested_kwh = 1, .until = monday + Days(2)});
  const test::Scratch scratch;
  io::OutputFolder folder(scratch.path());
  write_history(folder, history, {});
  folder.commit();
  Diagnostics diagnostics;
  const History read = read_history(scratch.path() / "history.csv", {}, {}, diagnostics);
  EXPECT_EQ(read.sites.all(), history.sites.all());
  ASSERT_EQ(read.results.size(), 2);
  EXPECT_EQ(read.results[0].delivered_kwh, -0.75);
  EXPECT_EQ(read.results[0].temperature_c, 4.5);
  EXPECT_EQ(read.results[1].until, monday + Days(2));
}

TEST(HistoryFile, RefusesAResultThatIsThereTwice) {
  const test::Scratch scratch;
  const auto file = scratch.write("h.csv",
                                  "event;time;site;requested_kwh;delivered_kwh\n"
                                  "e;2026-03-02 18:00;a;1,5;1\ne;2026-03-02 18:00;a;1,5;0\n");
  Diagnostics diagnostics;
  EXPECT_THAT([&] { read_history(file, {}, {}, diagnostics); },
              testing::ThrowsMessage<InputError>(testing::AllOf(HasSubstr("h.csv:3"), HasSubstr("line 2"))));
}

/// Sites that respond fully or not at all, each with its own chance by time of day, on days that differ.
struct Town {
  Town(int seed, int sites, double day_deviation) : random(seed), luck(day_deviation) {
    for (int site = 0; site < sites; ++site) {
      const double own = random.between(0.4, 0.9);
      chances.push_back({own, own - random.between(0, 0.3)});
    }
  }

  /// Adds an event, in the morning on odd days, and gives the sum of its shares.
  double play(int day) {
    const double factor = random.normal(1, luck);
    double sum = 0;
    for (std::size_t site = 0; site < chances.size(); ++site) {
      const double share = random.chance(chances[site][day % 2]) ? factor : 0;
      history.add(std::to_string(day), std::to_string(site),
                  {.time = monday + Days(day / 5 * 7 + day % 5) + (day % 2 == 0 ? 18h : 8h),
                   .requested_kwh = 1,
                   .delivered_kwh = share});
      sum += share;
    }
    return sum;
  }

  Random random;
  double luck;
  std::vector<std::array<double, 2>> chances;
  History history;
};

TEST(Response, IsNearerTheTruthThanASitesOwnMeanAndKnowsItsDoubt) {
  Town town(1, 400, 0.1);
  for (int day = 0; day < 20; ++day) town.play(day);
  const Responses responses(town.history, {});
  std::vector<double> means(400);
  for (const Result& result : town.history.results)
    means[result.site] += result.event % 2 == 0 ? result.share() / 10 : 0;
  double ours = 0, plain = 0, covered = 0;
  for (std::size_t site = 0; site < 400; ++site) {
    const Estimate estimate = responses.of(std::to_string(site), evening);
    const double truth = town.chances[site][0];
    EXPECT_EQ(estimate.events, 10);
    ours += std::pow(estimate.share - truth, 2);
    plain += std::pow(means[site] - truth, 2);
    covered += std::abs(estimate.share - truth) < 1.645 * estimate.uncertainty ? 1.0 / 400 : 0;
  }
  EXPECT_LT(ours, 0.6 * plain);
  EXPECT_NEAR(covered, 0.9, 0.07);
}

TEST(Response, ABoundOnTheWholeHoldsOnlyWithTheSharedPart) {
  constexpr int towns = 150;
  double held = 0, held_without = 0;
  for (int seed = 0; seed < towns; ++seed) {
    Town town(seed, 150, 0.2);
    for (int day = 0; day < 12; ++day) town.play(day);
    double mean = 0, variance = 0, shared = 0;
    {
      const Responses responses(town.history, {});
      for (int site = 0; site < 150; ++site) {
        const Estimate estimate = responses.of(std::to_string(site), evening);
        mean += estimate.share;
        variance += estimate.variance;
      }
      shared = responses.shared(evening).variance * mean * mean;
    }
    const double delivered = town.play(12);
    held += delivered >= mean - 1.282 * std::sqrt(variance + shared) ? 1.0 / towns : 0;
    held_without += delivered >= mean - 1.282 * std::sqrt(variance) ? 1.0 / towns : 0;
  }
  EXPECT_NEAR(held, 0.9, 0.06);
  EXPECT_LT(held_without, 0.78);
}

TEST(Response, RecoversHowMuchDaysDiffer) {
  for (const double deviation : {0.05, 0.2}) {
    Town town(3, 300, deviation);
    for (int day = 0; day < 100; ++day) town.play(day);
    EXPECT_NEAR(std::sqrt(Responses(town.history, {}).shared(evening).variance), deviation,
                0.01 + 0.15 * deviation);
  }
}

TEST(Response, IsCautiousWithoutHistoryAndLetsOldEventsFade) {
  const History none;
  const Responses blank(none, {});
  EXPECT_NEAR(blank.of("a", evening).share, 0.7, 1e-9);
  EXPECT_GT(blank.shared(evening).variance, 0.1);

  History history;
  for (int week = 0; week < 40; ++week) {
    add(history, "better", monday + weeks(week) + 18h, week < 20 ? 0 : 1);
    add(history, "worse", monday + weeks(week) + 18h, week < 20 ? 1 : 0);
    add(history, "good", monday + weeks(week) + 18h, week < 39 ? 1 : 0);
    add(history, "idle", monday + weeks(week) + 18h, 0);
  }
  const Responses responses(history, {});
  EXPECT_GT(responses.of("better", evening).share, responses.of("worse", evening).share + 0.3);
  EXPECT_GT(responses.of("good", evening).share, 0.8) << "one event does not ruin a site";
  EXPECT_GT(responses.of("new", evening).uncertainty, responses.of("good", evening).uncertainty);
}

}  // namespace
}  // namespace flexor::trust
