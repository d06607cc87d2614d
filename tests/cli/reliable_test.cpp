// Planning for members who may not respond, and its simulation.

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <numeric>

#include "portfolio/read/read.hpp"
#include "simulate/simulate.hpp"
#include "support/program.hpp"

namespace flexor::cli {
namespace {

using testing::HasSubstr;
using Words = std::vector<std::string>;

/// Four sites of 1 kW, from the cheapest to the dearest, on a Wednesday evening.
class Reliable : public test::Program {
 protected:
  Reliable() {
    folder.write("p/portfolio.toml", "timezone = \"UTC\"\nstep_minutes = 60\n");
    folder.write("p/dimmable.csv",
                 "id,site,profile,price_per_kwh\nda,a,1,0.10\ndb,b,1,0.11\ndc,c,1,0.12\ndd,d,1,0.13\n");
    ask(1);
    folder.write("h.csv", history_);
  }

  void ask(double kw, int from = 18, int to = 20) {
    folder.write(
        "p/request.csv",
        fmt::format("start,end,need,kw\n2026-04-15 {}:00,2026-04-15 {}:00,reduce,{}\n", from, to, kw));
  }
  /// Each letter is a site, which has delivered if it is a capital.
  void happened(const std::string& day, std::string_view sites) {
    for (const char site : sites)
      history_ += fmt::format("{0},2026-{0} 17:00,{1},1,{2}\n", day, static_cast<char>(std::tolower(site)),
                              site < 'a' ? 1 : 0);
    folder.write("h.csv", history_);
  }
  int plan(const Words& more, const std::string& into = "o") {
    Words words{"plan", at("p"), "--out", at(into)};
    words.insert(words.end(), more.begin(), more.end());
    return flexor(words);
  }
  std::string called(Words more, const std::string& into = "o") {
    more.insert(more.end(), {"--history", at("h.csv")});
    EXPECT_EQ(plan(more, into), 0) << err;
    std::string sites;
    for (const auto& row : rows(into + "/sites.csv")) sites += row.at("site");
    return sites;
  }
  Words statuses(const std::string& in) const {
    Words all;
    for (const auto& row : rows(in + "/responses.csv"))
      all.push_back(row.at("site") + " " + row.at("status"));
    return all;
  }

 private:
  std::string history_ = "event,time,site,requested_kwh,delivered_kwh\n";
};

TEST_F(Reliable, WithNoHistoryItIsCautiousAndSaysSo) {
  ASSERT_EQ(plan({"--confidence", "0.8"}), 0) << err;
  EXPECT_THAT(out, HasSubstr("There is no history, so this is cautious"));
  EXPECT_GT(figure("o", "lowered_kwh"), 2 / 0.7);
  EXPECT_NEAR(figure("o", "certainty_cost"), figure("o", "cost") - 0.2, 1e-6);
  EXPECT_GE(figure("o", "chance"), 0.8);
  ask(3);
  ASSERT_EQ(plan({"--confidence", "0.99"}), 0) << err;
  EXPECT_THAT(out, HasSubstr("A confidence of 99 % cannot be reached. The best chance"));
  EXPECT_EQ(field("o", "sites_called"), "4");
  ASSERT_EQ(plan({}), 0);
  EXPECT_EQ(folder.read("o/expected.csv"), "");
}

TEST_F(Reliable, LearnsWhoRespondsInThisContext) {
  for (const char* monday_or_tuesday :
       {"03-02", "03-03", "03-09", "03-10", "03-16", "03-17", "03-23", "03-24"})
    happened(monday_or_tuesday, "abCD");
  for (const char* weekend : {"03-07", "03-08", "03-14", "03-15", "03-21", "03-22", "03-28", "03-29"})
    happened(weekend, "ABcd");
  EXPECT_EQ(called({}), "a");
  EXPECT_LT(figure("o", "chance"), 0.2);
  EXPECT_EQ(called({"--confidence", "0.8"}), "cd");
  folder.write("p/holidays.csv", "date\n2026-04-15\n");
  EXPECT_EQ(called({"--confidence", "0.8"}), "ab");
  EXPECT_EQ(err, "");
}

TEST_F(Reliable, TheThesissSelectionsStartWithTheirFirstGroup) {
  happened("04-07", "aBCD");
  for (const char* day : {"04-08", "04-09", "04-10"}) happened(day, "B");
  EXPECT_EQ(called({"--select", "basic"}), "b");
  EXPECT_EQ(called({"--select", "basic", "--min-rate", "1"}), "a");
  EXPECT_EQ(called({"--select", "cost"}), "c");  // passed over three times, it ranks at 0.102
  EXPECT_NEAR(figure("o", "cost"), 0.24, 1e-9);
  ask(3.5);
  EXPECT_EQ(called({"--select", "basic"}), "abcd");
  ask(1);
  folder.write("p/dimmable.csv",
               "id,site,profile,price_per_kwh\nda,a,9,0.10\ndb,b,1,0.11\ndc,c,1,0.12\ndd,d,5,0.13\n");
  EXPECT_EQ(called({"--select", "cluster"}), "d");
}

TEST_F(Reliable, CallsAreLimitedByDayWeekAndMonthAcrossEvents) {
  folder.write("p/sites.csv",
               "site,max_calls_day,max_calls_week,max_calls_month\na,,,2\nb,,1,\nc,1,,\nd,,,\n");
  happened("03-31", "A");
  happened("04-12", "ABC");  // the Sunday before
  EXPECT_EQ(called({}), "a");
  happened("04-01", "A");
  EXPECT_EQ(called({}), "b");
  happened("04-13", "BC");
  EXPECT_EQ(called({}, "first"), "c");
  EXPECT_EQ(called({"--earlier", at("first")}), "c");  // the same event again
  ask(1, 21, 22);
  EXPECT_EQ(called({"--earlier", at("first")}), "d");
  EXPECT_EQ(field("o", "sites_resting"), "3");
  ASSERT_EQ(plan({}), 0);
  EXPECT_THAT(err, HasSubstr("no earlier call is known"));
}

TEST_F(Reliable, ARotationSparesThoseCalledMostAndShowsItsCost) {
  happened("04-13", "AB");
  happened("04-14", "A");
  EXPECT_EQ(called({"--rotation", "0.05"}), "a");
  EXPECT_EQ(called({"--rotation", "0.5"}), "c");
  EXPECT_NEAR(figure("o", "rotation_cost"), 2 * 0.02, 1e-9);
}

TEST_F(Reliable, CarsComeAfterTheConsumersFromTheHighestRateDown) {
  folder.write("p/evs.csv",
               "id,site,arrival,departure,capacity_kwh,arrival_kwh,departure_kwh,charge_kw,discharge_kw\n"
               "car_x,x,2026-04-15 17:00,2026-04-15 23:00,40,30,20,3,3\ncar_y,y,2026-04-15 17:00,2026-04-15 "
               "22:00,40,30,20,3,3\n"
               "car_z,z,2026-04-15 17:00,2026-04-15 19:00,40,30,20,3,3\n");
  happened("04-14", "xYZ");
  ask(4);
  EXPECT_EQ(called({"--cars-last"}), "abcd");
  ask(7);
  EXPECT_EQ(called({"--cars-last"}), "abcdy");
  EXPECT_EQ(folder.read("o/cars.csv"),
            "priority,device,site,rate,hours_left,group,called\n1,car_z,z,5,1,,no\n2,car_y,y,5,4,1,yes\n3,"
            "car_x,x,1,5,2,no\n");
  ask(11);
  EXPECT_EQ(called({"--cars-last"}), "abcdxy");
  EXPECT_THAT(out, HasSubstr("needs renegotiating"));
}

TEST_F(Reliable, ResumingKeepsThePastReplacesWhoDroppedOutAndSettlesAsOneEvent) {
  folder.write("p/batteries.csv",
               "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,discharge_price,available\nde,e,2,2,"
               "1,1,0.01,18:00-24:00\n");
  ask(2, 18, 21);
  ASSERT_EQ(plan({}, "first"), 0) << err;
  const auto battery_kw = [&](const std::string& in, int hour) {
    for (const auto& row : rows(in + "/schedule.csv")) {
      if (row.at("device") == "de" && row.at("time") == fmt::format("2026-04-15T{}:00+00:00", hour))
        return std::stod(row.at("planned_kw"));
    }
    return 0.0;
  };
  const double first_kw = battery_kw("first", 18), b_kw = 1 - (1 + first_kw);
  std::string readings =
      fmt::format("time,a [kW],b [kW],c [kW],e [kW]\n2026-04-15 17:00,1,1,1,0\n2026-04-15 18:00,1,{},1,{}\n",
                  b_kw, first_kw);
  const Words resume{"--resume",         at("first"), "--now",
                     "2026-04-15 19:00", "--meter",   folder.write("m.csv", readings).string()};
  ASSERT_EQ(plan(resume), 0) << err;
  EXPECT_EQ(field("o", "event"), field("first", "event"));
  EXPECT_NEAR(figure("o", "missed_kwh"), 1, 1e-5);
  EXPECT_THAT(statuses("o"), testing::IsSupersetOf({"a dropped", "e kept"}));
  EXPECT_EQ(battery_kw("o", 18), first_kw);
  EXPECT_NEAR(first_kw + battery_kw("o", 19) + battery_kw("o", 20), -2, 1e-4);
  EXPECT_THAT(folder.read("o/calls.csv"), HasSubstr("2026-04-15T18:00+00:00,2026-04-15T19:00+00:00,da,a,"));
  EXPECT_EQ(field("o", "status"), "met");

  readings += "2026-04-15 19:00,1,0,1,0\n2026-04-15 20:00,1,0,1,0\n";
  ASSERT_EQ(flexor({"settle", at("p"), "--plan", at("o"), "--meter",
                    folder.write("all.csv", readings).string(), "--baseline", "plan", "--out", at("s")}),
            0)
      << err;
  EXPECT_THAT(folder.read("s/history.csv"), HasSubstr(",a,1,0"));

  ask(2.5, 18, 21);
  EXPECT_EQ(plan(resume), 2);
  EXPECT_THAT(err, HasSubstr("another request"));
}

TEST_F(Reliable, ALabelEndsTheEventsIdAndOutlastsAResumption) {
  ask(1, 18, 21);
  ASSERT_EQ(plan({}, "bare"), 0) << err;
  ASSERT_EQ(plan({"--label", "north-2"}, "first"), 0) << err;
  EXPECT_EQ(field("first", "event"), field("bare", "event") + "-north-2");
  folder.write("m.csv", "time,a [kW],b [kW]\n2026-04-15 17:00,1,1\n2026-04-15 18:00,0,1\n");
  Words resume{"--resume", at("first"), "--now", "2026-04-15 19:00", "--meter", at("m.csv")};
  ASSERT_EQ(plan(resume), 0) << err;
  EXPECT_EQ(field("o", "event"), field("first", "event"));
  resume.insert(resume.end(), {"--label", "south"});
  EXPECT_EQ(plan(resume), 2);
  EXPECT_THAT(err, HasSubstr("another request"));
  EXPECT_EQ(plan({"--label", "=1+1"}), 2);
  EXPECT_THAT(err, HasSubstr("no plain word"));
}

TEST_F(Reliable, ADeviceOutOfServiceIsReplacedAndNotHeldAgainstItsSite) {
  folder.write("p/dimmable.csv",
               "id,site,profile,price_per_kwh\nda,a,1,0.10\ndb,a,1,0.11\ndc,c,1,0.12\ndd,d,1,0.13\n");
  ask(2);
  const auto devices_at = [&](const std::string& hour) {
    std::string devices;
    for (const auto& row : rows("o/schedule.csv")) {
      if (row.at("time").substr(11, 2) == hour) devices += row.at("device") + " ";
    }
    return devices;
  };
  ASSERT_EQ(plan({"--without", "da"}), 0) << err;
  EXPECT_EQ(devices_at("18"), "db dc ");

  ASSERT_EQ(plan({}, "first"), 0) << err;
  folder.write("m.csv", "time,a [kW],c [kW],d [kW]\n2026-04-15 17:00,2,1,1\n2026-04-15 18:00,1,1,1\n");
  ASSERT_EQ(plan({"--resume", at("first"), "--now", "2026-04-15 19:00", "--meter", at("m.csv"), "--without",
                  "da", "dx"}),
            0)
      << err;
  EXPECT_EQ(devices_at("18"), "da db ");
  EXPECT_EQ(devices_at("19"), "db dc ");
  EXPECT_NEAR(figure("o", "missed_kwh"), 1, 1e-6);
  EXPECT_THAT(err, HasSubstr("no device \"dx\""));
}

TEST_F(Reliable, ALoadsUsedEventAndItsRestCarryOver) {
  folder.write("p/switchable.csv",
               "id,site,profile,price_per_hour,max_events,max_off_min\ndf,f,1,0.01,1,60\n");
  folder.write("p/request.csv",
               "start,end,need,kw\n2026-04-15 18:00,2026-04-15 19:00,reduce,4\n2026-04-15 21:00,2026-04-15 "
               "22:00,reduce,2\n");
  ASSERT_EQ(plan({}, "first"), 0) << err;
  folder.write("m.csv",
               "time,a [kW],b [kW],c [kW],f [kW]\n2026-04-15 17:00,1,1,1,1\n2026-04-15 18:00,1,0,0,0\n");
  ASSERT_EQ(plan({"--resume", at("first"), "--now", "2026-04-15 19:00", "--meter", at("m.csv")}), 0) << err;
  EXPECT_EQ(statuses("o"), (Words{"f released", "a dropped", "b kept", "c kept"}));
}

TEST_F(Reliable, AResumedPlanGoesByTheLatestHourAndRemembersWhoDroppedOut) {
  ask(1, 15, 22);
  ASSERT_EQ(plan({}, "first"), 0) << err;
  const auto resume = [&](const std::string& from, const std::string& hour, const std::string& readings,
                          const std::string& into) {
    folder.write("m.csv", "time,a [kW],b [kW]\n" + readings);
    return plan({"--resume", at(from), "--now", "2026-04-15 " + hour, "--meter", at("m.csv")}, into);
  };
  ASSERT_EQ(resume("first", "18:00", "2026-04-15 15:00,0,1\n2026-04-15 16:00,0,1\n2026-04-15 17:00,1,1\n",
                   "second"),
            0)
      << err;
  EXPECT_EQ(statuses("second"), (Words{"a dropped", "b added"}));
  const std::string since = "2026-04-15 18:00,1,0\n2026-04-15 19:00,1,0\n";
  ASSERT_EQ(resume("second", "20:00", since, "third"), 0) << err;
  EXPECT_EQ(statuses("third"), (Words{"a dropped", "b kept"}));
  EXPECT_EQ(resume("second", "17:00", since, "third"), 2);
}

TEST_F(Reliable, AResumedPlanSaysWhatItCannotMakeUp) {
  ask(4);
  ASSERT_EQ(plan({}, "first"), 0) << err;
  folder.write("m.csv",
               "time,a [kW],b [kW],c [kW],d [kW]\n2026-04-15 17:00,1,1,1,1\n2026-04-15 18:00,0.5,0.5,0,\n");
  ASSERT_EQ(plan({"--resume", at("first"), "--now", "2026-04-15 19:00", "--meter", at("m.csv")}), 0) << err;
  EXPECT_NEAR(figure("o", "expected_shortfall_kwh"), 1, 1e-6);
  EXPECT_NEAR(figure("o", "missed_kwh"), 1, 1e-6);
  EXPECT_THAT(err, HasSubstr("1 site at work cannot be measured"));
}

TEST_F(Reliable, ABatteryAtItsLimitChargesButDoesNotServe) {
  folder.write("p/batteries.csv",
               "id,site,capacity_kwh,initial_kwh,final_kwh,charge_kw,discharge_kw\nde,e,9,4,5,1,1\n");
  folder.write("p/sites.csv", "site,max_calls_day\ne,0\n");
  called({});
  EXPECT_NEAR(figure("o", "cost"), 0.2, 1e-6);
}

TEST_F(Reliable, RefusesFlagsThatDoNotGoTogether) {
  for (const Words& flags :
       {Words{"--confidence", "95"}, Words{"--min-rate", "4"}, Words{"--resume", at("p")},
        Words{"--meter", at("h.csv")}, Words{"--confidence", "0.9", "--mps"}})
    EXPECT_EQ(plan(flags), 2) << flags[0];
  EXPECT_EQ(flexor({"simulate", at("p"), "--strategy", "confidence:2", "--out", at("o")}), 2);
  EXPECT_THAT(err, HasSubstr("is no strategy"));
}

TEST_F(Reliable, AStoppedSimulationKeepsNothingOfTheDayThatItDrops) {
  Diagnostics diagnostics;
  const portfolio::Portfolio portfolio = portfolio::read_portfolio(at("p"), {}, diagnostics);
  const Calendar calendar{portfolio.grid.zone()};
  const trust::Rules rules;
  const settle::Terms terms;
  int days_begun = 0;
  const Progress progress{[&] { return days_begun > 3 ? 0.0 : 1e9; },
                          [&](std::string_view, double) { ++days_begun; }};
  const std::vector strategies{simulate::parse_strategy("plain", {})};
  const simulate::Run run =
      simulate::simulate({portfolio, calendar, rules, terms}, strategies, {}, progress).front();
  ASSERT_EQ(run.days.size(), 3);
  std::size_t calls = 0;
  for (const simulate::Day& day : run.days) calls += day.calls;
  EXPECT_EQ(std::accumulate(run.calls.begin(), run.calls.end(), 0), calls);
  EXPECT_EQ(run.history.results.size(), calls);
}

TEST_F(Reliable, ASimulationGivesEachStrategyTheSameDrawsOnAnyNumberOfThreads) {
  ASSERT_EQ(flexor({"example", "members", "--devices", "60", "--out", at("m")}), 0);
  const Words common{"simulate", at("m"), "--days", "20", "--seed", "3", "--out"};
  const auto simulate = [&](Words more) {
    more.insert(more.begin(), common.begin(), common.end());
    EXPECT_EQ(flexor(more), 0) << err;
  };
  simulate({at("two"), "--threads", "2", "--strategy", "confidence:0.9", "plain"});
  simulate({at("one"), "--threads", "1", "--strategy", "confidence:0.9"});
  EXPECT_EQ(rows("one/strategies.csv")[0], rows("two/strategies.csv")[0]);
  EXPECT_EQ(folder.read("one/history.csv"), folder.read("two/history.csv"));
  const std::vector<double> met = column("two/strategies.csv", "met_share");
  EXPECT_GE(met[0], 0.7);
  EXPECT_LE(met[1], 0.2);
  EXPECT_GT(column("two/strategies.csv", "replans")[1], 10);
  // What the simulated operator has learned serves the real command.
  ASSERT_EQ(
      flexor({"plan", at("m"), "--history", at("one/history.csv"), "--confidence", "0.9", "--out", at("o")}),
      0)
      << err;
  EXPECT_EQ(field("o", "history_events"), "20");
  EXPECT_NEAR(figure("o", "chance"), 0.91, 0.011);
}

}  // namespace
}  // namespace flexor::cli
