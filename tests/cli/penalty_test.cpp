#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>

#include "penalty/dc_layer.hpp"
#include "support/program.hpp"
#include "support/reference.hpp"

namespace flexor::cli {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

/// One home in March, whose load is 2 kW on odd days and 4 kW on even ones. Its battery stays nearly full.
class Penalty : public test::Program {
 protected:
  Penalty() {
    folder.write("p/portfolio.toml",
                 "timezone = \"Europe/Amsterdam\"\nstep_minutes = 60\nlookahead_hours = 8\n");
    folder.write("p/sites.csv", "site,zone\nhome,=lane\n");
    batteries("a,home,1000,1000,1,1,\n");
    readings(15);
  }

  void batteries(const std::string& rows) {
    folder.write("p/batteries.csv",
                 "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,baseline\n" + rows);
  }
  /// Of each day and hour. NaN leaves the row out.
  void readings(
      int days, const std::function<double(int, int)>& load_kw = [](int day, int) { return 4 - day % 2 * 2; },
      double noon_kw = 0.5) {
    std::string text = "time,site,consumption_kw,generation_kw\n";
    for (int day = 1; day <= days; ++day) {
      for (int hour = 0; hour < 24; ++hour) {
        if (std::isnan(load_kw(day, hour)) || (day == 29 && hour == 2)) continue;
        text += fmt::format("2026-03-{:02} {:02}:00,home,{},{}\n", day, hour, load_kw(day, hour),
                            hour == 12 ? noon_kw : 0);
      }
    }
    folder.write("m.csv", text);
  }
  void dc(const std::string& links, const std::string& cables = "a,b,0.1\nb,c,0.1\n") {
    batteries("a,home,1000,1000,1,1,\nb,home,1000,1000,1,1,\nc,home,1000,1000,2,2,\n");
    folder.write("p/dc_links.csv", "from,to,lost\n" + links);
    folder.write("p/dc_cables.csv", "from,to,ohm\n" + cables);
  }

  int penalty(std::vector<std::string> flags = {}) {
    flags.insert(flags.begin(), {"penalty", at("p"), "--meter", at("m.csv"), "--out", at("o")});
    return flexor(flags);
  }
  std::string refusal(std::vector<std::string> flags = {}) {
    EXPECT_EQ(penalty(std::move(flags)), 2);
    EXPECT_FALSE(std::filesystem::exists(at("o")));
    return err;
  }
};

TEST_F(Penalty, WritesWhatCanBeWorkedOutByHand) {
  ASSERT_EQ(penalty({"--lag", "0"}), 0) << err;
  EXPECT_EQ(err, "");
  EXPECT_THAT(folder.read("o/levels.csv"), AllOf(HasSubstr("'=lane,load,0,1,2,7\n'=lane,load,0,2,4,7\n"),
                                                 HasSubstr("'=lane,generation,12,1,0.5,14\n")));
  EXPECT_THAT(folder.read("o/penalties.csv"),
              HasSubstr("\n2026-03-15T00:00+01:00,a,4,0.833333333,0,-0.833333333,999.166666667\n"));
  // 24 hours of 5/6 kW, of a day's 47.5 kWh. The optimum must end with as much, and so can do no better.
  EXPECT_NEAR(figure("o", "flexibility_index"), 20 / 47.5, 1e-9);
  EXPECT_NEAR(figure("o", "optimum_index"), 20 / 47.5, 1e-6);
  EXPECT_NEAR(figure("o", "demand_after_kwh"), 27.5, 1e-9);
  EXPECT_THAT(out, StartsWith("The flexibility index is 42.1 % over 1 day; the paper reports 50 % or more"));
  EXPECT_THAT(folder.read("o/report.html"), HasSubstr("in 24 of 48 states"));
}

TEST_F(Penalty, TheDaysThatAreMeasuredHaveNoSayInTheLevels) {
  ASSERT_EQ(penalty(), 0);
  const std::string levels = folder.read("o/levels.csv");
  readings(31, [](int day, int) { return day > 14 ? 9 : 4 - day % 2 * 2; });
  ASSERT_EQ(penalty({"--from", "2026-03-15", "--lag", "0"}), 0) << err;
  EXPECT_EQ(folder.read("o/levels.csv"), levels);
  // The clocks skip an hour in those 17 days.
  EXPECT_NEAR(figure("o", "demand_before_kwh"), 9 * (17 * 24 - 1) - 17 * 0.5, 1e-6);
  ASSERT_EQ(penalty(), 0) << err;
  EXPECT_EQ(field("o", "start"), "2026-03-25T00:00+01:00");
}

TEST_F(Penalty, TakesAPortfolioWhoseSeriesAreForAnotherDay) {
  folder.write("p/series.csv", "time,use\n2026-04-15 17:00,0\n2026-04-15 18:00,1\n");
  folder.write("p/sites.csv", "site,metered_load\nhome,use\n");
  folder.write("p/dimmable.csv", "id,site,profile,price_per_kwh\nheat,home,use,0.1\n");
  batteries("a,home,1000,1000,1,1,self_consumption\n");
  ASSERT_EQ(penalty(), 0) << err;
  EXPECT_EQ(err, "");
  EXPECT_NEAR(figure("o", "demand_before_kwh"), 47.5 - 24, 1e-9);
  EXPECT_EQ(figure("o", "flexibility_index"), 0);
}

TEST_F(Penalty, SplitsANetUseByItsSign) {
  readings(
      15, [](int day, int) { return 4 - day % 2 * 2; }, 5);
  ASSERT_EQ(penalty(), 0);
  const double before_kwh = figure("o", "demand_before_kwh");
  ASSERT_EQ(flexor({"penalty", at("p"), "--meter", at("m.csv"), "--column", "import=consumption_kw",
                    "--column", "export=generation_kw", "--out", at("o")}),
            0)
      << err;
  EXPECT_EQ(figure("o", "demand_before_kwh"), before_kwh);
  EXPECT_THAT(folder.read("o/periods.csv"), HasSubstr("T12:00+01:00,'=lane,0,1,3,2,"));
}

TEST_F(Penalty, ANetUseAndOneOfItsTermsGiveTheOther) {
  const auto periods_from = [&](const std::string& header, double first, double second) {
    std::string text = "time,site," + header + "\n";
    for (int hour = 0; hour < 15 * 24; ++hour) {
      const int size = 1 + hour / 24 % 2;
      text += fmt::format("2026-03-{:02} {:02}:00,home,{},{}\n", hour / 24 + 1, hour % 24, first * size,
                          second * size);
    }
    folder.write("m.csv", text);
    EXPECT_EQ(penalty(), 0) << err;
    return folder.read("o/periods.csv");
  };
  const std::string gross = periods_from("consumption_kw,generation_kw", 3, 1);
  EXPECT_THAT(gross, HasSubstr("T12:00+01:00,'=lane,3,1,1,1,"));
  EXPECT_EQ(periods_from("net_kw,generation_kw", 2, 1), gross);
  EXPECT_EQ(periods_from("net_kw,consumption_kw", 2, 3), gross);
}

TEST_F(Penalty, PlainSelfConsumptionIsWhatAHomeDoesAlone) {
  readings(
      15, [](int day, int) { return 4 - day % 2 * 2; }, 5);
  batteries("a,home,8,4,3,3,self_consumption\n");
  ASSERT_EQ(penalty(), 0) << err;
  const double alone_kwh = figure("o", "demand_before_kwh");
  batteries("a,home,8,4,3,3,\n");
  ASSERT_EQ(penalty(), 0) << err;
  EXPECT_NEAR(figure("o", "demand_plain_kwh"), alone_kwh, 1e-9);
  EXPECT_THAT(out, HasSubstr("39.00 kWh (peak 2.00 kW) by plain self-consumption"));
}

TEST_F(Penalty, DailyReadingsAreRefused) {
  std::string text = "time,site,consumption_kwh\n";
  for (int day = 1; day <= 20; ++day) text += fmt::format("2026-03-{:02} 00:00,home,{}\n", day, 9 + day % 3);
  folder.write("m.csv", text);
  EXPECT_THAT(refusal(), HasSubstr("the readings of \"home\" are over an hour apart"));
}

TEST_F(Penalty, TooLittleHistoryIsRefused) {
  EXPECT_THAT(refusal({"--from", "2026-03-10"}),
              AllOf(HasSubstr("too little history"), HasSubstr("from 2026-03-15 on")));
  EXPECT_THAT(refusal({"--from", "2026-03-16"}),
              HasSubstr("the last whole day of the readings is 2026-03-15"));
  readings(14);
  EXPECT_THAT(refusal(), HasSubstr("too little history: the readings cover 14 whole days"));
  readings(15, [](int day, int hour) { return day == 3 && hour == 7 ? NAN : 1.0 * day; });
  EXPECT_THAT(refusal(), AllOf(HasSubstr("at 07:00 on 13 days"), HasSubstr("\"home\" has the most gaps")));
}

TEST_F(Penalty, AConstantSeriesIsNamed) {
  readings(15, [](int, int) { return 2; });
  EXPECT_THAT(refusal(), HasSubstr("error: the load of \"=lane\" is constant at 2"));
  readings(
      15, [](int day, int) { return day; }, 0);
  ASSERT_EQ(penalty(), 0);
  EXPECT_THAT(err, HasSubstr("warning: the generation of \"=lane\" is constant at 0"));
}

TEST_F(Penalty, GapsAndWildValuesAreLeftOutWithAWarning) {
  readings(15, [](int day, int hour) {
    return day < 15 || hour > 6 || hour < 5 ? 1.0 + day % 2 : hour == 5 ? NAN : 500.0;
  });
  ASSERT_EQ(penalty(), 0) << err;
  EXPECT_THAT(err, HasSubstr("no believable reading in 2 of the 24 periods"));
  EXPECT_NEAR(figure("o", "demand_before_kwh"), 43.5, 1e-9);
}

TEST_F(Penalty, SitesAndMetersMustMatch) {
  folder.write("p/sites.csv", "site\nhouse\n");
  batteries("a,house,10,10,1,1,\n");
  EXPECT_THAT(refusal(),
              AllOf(HasSubstr("there are no readings of \"house\""), HasSubstr("the meter \"home\"?")));
  batteries("a,shed,10,10,1,1,\n");
  EXPECT_THAT(refusal(), HasSubstr("\"shed\" has a battery, but is not in sites.csv"));
  batteries("");
  EXPECT_THAT(refusal(), HasSubstr("has no batteries"));
}

TEST_F(Penalty, AZoneWithoutABatteryIsLeftOut) {
  folder.write("p/sites.csv", "site,zone\nhome,lane\nfarm,hill\nmill,hill\n");
  ASSERT_EQ(penalty(), 0) << err;
  EXPECT_THAT(err, HasSubstr("\"farm\", like 1 more, is left out, as its zone has no battery"));
  EXPECT_EQ(field("o", "microgrids"), "1");
}

TEST_F(Penalty, AnEmptyBatteryHasNoIndex) {
  batteries("a,home,10,0,1,1,\n");
  ASSERT_EQ(penalty(), 0) << err;
  EXPECT_THAT(out, StartsWith("There is no index: the signal never came on"));
  EXPECT_EQ(field("o", "flexibility_index"), "null");
}

TEST_F(Penalty, ADisconnectedGraphIsRefused) {
  dc("b,c,\n");
  EXPECT_THAT(refusal(),
              HasSubstr("dc_links.csv: error: the communication graph is disconnected: no link leads from "
                        "the other batteries to \"a\"."));
  dc("a,b,\nb,c,yes\n");
  EXPECT_THAT(refusal(), HasSubstr("dc_links.csv:3: column lost: error: with this link lost"));
  dc("a,b,\nb,c,\n", "a,b,0.1\n");
  EXPECT_THAT(refusal(), HasSubstr("dc_cables.csv: error: the DC grid is disconnected"));
  dc("a,b,\nb,a,\nc,c,\nc,d,\n");
  EXPECT_THAT(refusal(), AllOf(HasSubstr("also on line 2"), HasSubstr("both ends are one battery"),
                               HasSubstr("unknown battery \"d\""), Not(HasSubstr("disconnected"))));
  std::filesystem::remove(at("p/dc_cables.csv"));
  EXPECT_THAT(refusal(), HasSubstr("needs the table dc_cables too"));
}

TEST_F(Penalty, SaysWhereTheDcLayerIsWeak) {
  dc("a,b,\nb,c,\n", "a,b,8\nb,c,8\n");
  ASSERT_EQ(penalty({"--volts", "48"}), 0) << err;
  EXPECT_THAT(err, HasSubstr("% off the reference"));
  EXPECT_EQ(err.find("% off"), err.rfind("% off"));
  EXPECT_THAT(folder.read("o/summary.json"), HasSubstr("\"b to c\""));
  std::filesystem::remove(at("p/dc_cables.csv"));
  std::filesystem::remove(at("p/dc_links.csv"));
  ASSERT_EQ(penalty(), 0);
  EXPECT_FALSE(std::filesystem::exists(at("o/consensus.csv")));
}

TEST_F(Penalty, TheExampleGivesTheSameFilesOnAnyThreads) {
  ASSERT_EQ(flexor({"example", "dc-homes", "--out", at("e")}), 0);
  for (const std::string threads : {"1", "2"}) {
    ASSERT_EQ(flexor({"penalty", at("e"), "--meter", at("e/readings.csv"), "--days", "1", "--threads",
                      threads, "--out", at(threads)}),
              0);
  }
  EXPECT_EQ(err, "");
  EXPECT_THAT(out, HasSubstr("reaches 380 V and shares current by rating, also with 2 links lost"));
  for (const std::string file : {"/periods.csv", "/penalties.csv", "/consensus.csv", "/report.html"})
    EXPECT_TRUE(folder.read("1" + file) == folder.read("2" + file)) << file;
}

TEST_F(Penalty, RealSolarHomesPassThePapersIndex) {
  const std::filesystem::path file = test::shared_folder() / "data/meter/california-solar-homes-2016.csv.gz";
  if (!std::filesystem::exists(file)) GTEST_SKIP() << "../shared is absent";
  folder.write("p/portfolio.toml", "timezone = \"America/Los_Angeles\"\nstep_minutes = 60\n");
  std::string sites = "site\n", rows;
  for (int n = 1; n <= 12; ++n) {
    sites += fmt::format("home{}\n", n);
    rows += fmt::format("b{0},home{0},6.4,3.2,5,5,\n", n);
  }
  folder.write("p/sites.csv", sites);
  batteries(rows);
  ASSERT_EQ(flexor({"penalty", at("p"), "--meter", file.string(), "--days", "7", "--out", at("o")}), 0)
      << err;
  EXPECT_GT(figure("o", "flexibility_index"), 0.5);
  EXPECT_GE(figure("o", "optimum_index"), figure("o", "flexibility_index"));
}

TEST_F(Penalty, TheManualListsTheDcTables) {
  std::ostringstream page;
  page << std::ifstream(FLEXOR_SOURCE_DIR "/docs/penalty.md").rdbuf();
  EXPECT_THAT(page.str(), HasSubstr(test::reference_of(penalty::links_spec()) +
                                    test::reference_of(penalty::cables_spec())));
}

}  // namespace
}  // namespace flexor::cli
