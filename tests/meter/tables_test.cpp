#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "meter/exports.hpp"
#include "meter/write.hpp"
#include "support/scratch.hpp"

namespace flexor::meter {
namespace {

using namespace std::chrono;
using test::rows;
using test::take;
using testing::AllOf;
using testing::EndsWith;
using testing::HasSubstr;

const std::string amsterdam = "Europe/Amsterdam";
const std::string home = "home 2026-04-15T00:00+02:00 ";

TEST(MeterTables, EachLayoutAndUnitGivesTheSameReadings) {
  for (const auto* text : {
           "time,site,kw\n2026-04-15T00:00+02:00,a,2\n2026-04-15T00:30+02:00,a,1\n2026-04-15T00:00+02:00,b,"
           "4\n2026-04-15T00:30+02:00,b,-1\n",
           "id;Meter "
           "ID;Date;Time;Wh\n1;a;15.04.2026;00:30;500\n2;b;15.04.2026;00:30;-500\n3;a;15.04.2026;00:00;"
           "1000\n4;b;15.04.2026;00:00;2000\n",
           "time,a_kwh,b_kwh,Total kWh\n2026-04-15 00:00,1,2,3\n2026-04-15 00:30,.5,-.5,0\n",
           "Interval end,a,b\n,W,kW\n2026-04-15 00:30,2000,4\n2026-04-15 01:00,1000,-1\n",
           "time,a import (kW),a export (kW),b import (kW),b export (kW)\n2026-04-15 "
           "00:00,2,0,4,0\n2026-04-15 00:30,2,1,0,1\n",
           "Use in kWh\ncustomer,day,00:00-00:30,00:30-01:00\na,4/15/2026,1,.5\nb,4/15/2026,2,-.5\n",
           "od,do,ean,type,value,unit\n2026-04-15 00:00,2026-04-15 00:30,a,Electricity,1,kWh\n2026-04-15 "
           "00:30,2026-04-15 01:00,a,Electricity,500,Wh\n"
           "2026-04-15 00:00,2026-04-15 00:30,a,Gas,9,kWh\n2026-04-15 00:00,2026-04-15 "
           "00:30,b,Electricity,4,kW\n"
           "2026-04-15 00:30,2026-04-15 01:00,b,Electricity,-1,kW\n2026-04-15 00:30,2026-04-15 "
           "01:00,b,Electricity,7,kvar\n",
       }) {
    EXPECT_EQ(take({text}).shown(), "a 2026-04-15T00:00+02:00 30: 2 1\nb 2026-04-15T00:00+02:00 30: 4 -1")
        << text;
  }
}

TEST(MeterTables, ChannelsAddUpToNetUse) {
  for (const auto& [header, cells] : std::vector<std::pair<std::string, std::string>>{
           {"import_kwh,export_kwh", "5,2"},
           {"Bezug (kWh),Einspeisung (kWh)", "5,-2"},
           {"1.8.1 kWh,1.8.2 kWh,2.8.0 kWh,3.8.0", "4,1,2,9"},
           {"A+ kWh,A- kWh", "5,2"},
           {"net kWh,import kWh,export kWh", "-3,5,2"},
           {"Total kWh,load kWh,pv kWh", "7,5,2"},
           {"kwh,export kwh,cost EUR,gas", "5,2,9,9"},
           {"consumption_kw,pv_kw", "5,2"},
           {"import kWh,import T1 kWh,import T2 kWh", "3,1,2"},
           {"usage kWh,controlled load kWh", "1,2"},
           {"usage kWh,usage kW,Zählerstand kWh", "3,9,1000"},
           {"load kWh,solar kWh,from grid kWh,to grid kWh,battery kWh", "9,1,4,1,5"},
           {"load kWh,solar kWh,bought kWh", "5,2,9"}}) {
    EXPECT_EQ(take({rows(header, {cells, cells})}).shown(), home + "60: 3 3") << header;
  }
  const auto taken = take({rows("import_kwh,export_kwh", {"5,2", "4,", "1,0"})});
  EXPECT_EQ(taken.shown(), home + "60: 3 - 1");
  EXPECT_EQ(taken.shown(Role::imported), home + "60: 5 4 1");
  EXPECT_THAT(taken.messages, HasSubstr("another channel has none"));
}

TEST(MeterTables, AColumnOfCommoditiesMayNameAChannelFurtherDown) {
  std::string text = rows("type,kWh", std::vector<std::string>(200, "Electricity,3"));
  text += rows("type,kWh", std::vector<std::string>(200, "Feed-in,1"));
  EXPECT_THAT(take({text}).shown(), EndsWith(" 2 2"));
  EXPECT_THAT(take({text + "2026-04-15 00:00,Steam,1\n"}).shown(),
              HasSubstr("it is not known what \"Steam\" counts"));
}

TEST(MeterTables, TariffsThatTakeTurnsAreNoGapsButOneThatFailsIs) {
  EXPECT_EQ(take({rows("import day kWh,import night kWh", {",1", "2,", ",", ",3"})}).shown(),
            home + "60: 1 2 - 3");
  EXPECT_EQ(take({rows("import L1 kWh,import L2 kWh", {"1,1", "2,", "2,", "1,3"})}).shown(),
            home + "60: 2 - - 4");
}

TEST(MeterTables, SitesThatSoundLikeTariffsOrChannelsStaySites) {
  EXPECT_THAT(take({rows("High Street [kW],Low Road [kW],Solar Lane [kW]", {"1,2,3", "1,2,3"})}).shown(),
              AllOf(HasSubstr("High Street 2026"), HasSubstr("60: 2 2\n"),
                    EndsWith("Solar Lane 2026-04-15T00:00+02:00 60: 3 3")));
}

TEST(MeterTables, ColumnsThatSoundLikeIdsMayBeSites) {
  EXPECT_EQ(take({rows("house,Astrid", {"2,0", "2,0"})}, {amsterdam, "kW"}).shown(),
            "house 2026-04-15T00:00+02:00 60: 2 2\nAstrid 2026-04-15T00:00+02:00 60: 0 0");
  EXPECT_EQ(take({rows("house,kw", {"7,1", "7,2"})}).shown(), "7 2026-04-15T00:00+02:00 60: 1 2");
  EXPECT_EQ(take({rows("id,kw", {"1,1", "2,2"})}).shown(), home + "60: 1 2");
}

TEST(MeterTables, AGapStaysAGapAndAnEstimateIsMarked) {
  EXPECT_EQ(take({rows("kw,status",
                       {"1,real", ",", "-,", "Null,", "0,missing", "0,ok", "2,Estimated", "3,not valid"})})
                .shown(),
            home + "60: 1 - - - - 0 2e 3e");
  EXPECT_EQ(take({"time,kwh\n2026-04-15 00:00,1\n2026-04-15 00:15,2\n2026-04-15 01:00,1\n"}).shown(),
            home + "15: 4 8 - - 4");
}

TEST(MeterTables, ALaterValueCorrectsAndADuplicateCountsOnce) {
  const std::string first = rows("kw", {"1", "2", "3"});
  const auto twice = take({first + first});
  EXPECT_EQ(twice.shown(), home + "60: 1 2 3");
  EXPECT_EQ(twice.messages, "");
  const auto corrected = take({first, rows("power (W)", {"", "5000"})});
  EXPECT_EQ(corrected.shown(), home + "60: 1 5 3");
  EXPECT_THAT(
      corrected.messages,
      HasSubstr(
          "home.csv:3: column power (W): warning: a later value replaces an earlier one here, for 1 period"));
}

TEST(MeterTables, ALongerIntervalIsSharedOutAndMarked) {
  EXPECT_EQ(
      take({"start,end,kwh\n2026-04-15 00:00,2026-04-15 01:00,3\n2026-04-15 01:00,2026-04-15 01:30,2\n"})
          .shown(),
      home + "30: 3f 3f 4");
}

TEST(MeterTables, WholeDaysShowThatTimesAreEndsAndTheFlagOverrules) {
  std::string text = "time,kw\n";
  for (int hour = 1; hour <= 24; ++hour) text += fmt::format("2026-04-15 {}:00,{}\n", hour, hour % 2);
  EXPECT_THAT(take({text}).shown(), HasSubstr(home + "60: 1 0"));
  EXPECT_THAT(take({text}).assumed(), HasSubstr("A time is the end of its interval, since"));
  EXPECT_THAT(take({text}, {amsterdam, "", "start"}).shown(), HasSubstr("T01:00+02:00 60: 1 0"));
  EXPECT_THAT(take({text.substr(0, text.rfind("2026"))}).messages, HasSubstr("as if they were ends"));
  EXPECT_EQ(take({"time,kw\n2026-04-15 00:14:58,1\n2026-04-15 00:30:03,2\n"}, {amsterdam, "", "end"}).shown(),
            home + "15: 1 2");
}

TEST(MeterTables, TheRepeatedHourIsReadInEachOrderThatFilesHaveIt) {
  const auto read = [](std::string_view header, std::initializer_list<std::string_view> cells) {
    std::string text = fmt::format("{},kw\n", header);
    for (const auto cell : cells) text += fmt::format("2026-10-25 {}\n", cell);
    return take({text}).shown();
  };
  const std::string whole = "home 2026-10-25T01:30+02:00 30: 1 2 3 4 5 6";
  EXPECT_EQ(read("start", {"1:30,1", "2:00,2", "2:30,3", "2:00,4", "2:30,5", "3:00,6"}), whole);
  EXPECT_EQ(read("start", {"1:30,1", "2:00,2", "2:00,4", "2:30,3", "2:30,5", "3:00,6"}), whole);
  EXPECT_EQ(read("start", {"3:00,6", "2:30,5", "2:00,4", "2:30,3", "2:00,2", "1:30,1"}), whole);
  EXPECT_EQ(read("start", {"1:30,1", "2:00,2", "2:00,2", "2:30,3", "2:00,4", "2:00,4", "2:30,5", "3:00,6"}),
            whole);
  EXPECT_EQ(read("end", {"2:00,1", "2:30,2", "2:00,3", "2:30,4", "3:00,5", "3:30,6"}), whole);
  EXPECT_EQ(read("end", {"2:00,1", "2:30,2", "3:00,3", "2:30,4", "3:00,5", "3:30,6"}), whole);
  EXPECT_EQ(read("start", {"1:30,1", "2:30,3", "2:00,4", "2:30,5", "3:00,6"}),
            "home 2026-10-25T01:30+02:00 30: 1 - 3 4 5 6");
  EXPECT_EQ(read("start", {"1:30,1", "2:00,2", "2:30,3", "3:00,6"}),
            "home 2026-10-25T01:30+02:00 30: 1 2 3 - - 6");
}

TEST(MeterTables, ARowForEachDaySurvivesBothClockChanges) {
  const auto read = [](std::string_view day, int count, int blank) {
    std::string header = "date", row(day), expected;
    for (int hour = 1; hour <= 24; ++hour) header += fmt::format(";{}:00", hour % 24);
    for (int index = 0; index < count; ++index) {
      row += index == blank ? ";" : fmt::format(";{}", index % 3);
      if (index != blank) expected += fmt::format(" {}", index % 3);
    }
    EXPECT_THAT(take({header + '\n' + row + '\n'}, {amsterdam, "kW"}).shown(),
                AllOf(HasSubstr(std::string(day) + "T00:00"), EndsWith("60:" + expected)));
  };
  read("2026-03-29", 23, -1);
  read("2026-03-29", 24, 2);
  read("2026-03-29", 24, 1);
  read("2026-10-25", 25, -1);
}

TEST(MeterTables, NumberedColumnsAreThePeriodsOfADay) {
  std::string header = "date", plain = "2026-10-24", long_day = "2026-10-25", expected;
  for (int hour = 1; hour <= 25; ++hour) {
    header += fmt::format(",H{:02}", hour);
    plain += hour < 25 ? ",1" : ",";
    long_day += fmt::format(",{}", hour % 3);
    expected += fmt::format(" {}", hour % 3);
  }
  EXPECT_THAT(take({header + '\n' + plain + '\n' + long_day}, {amsterdam, "kWh"}).shown(),
              AllOf(HasSubstr("home 2026-10-24T00:00+02:00 60: 1 1"), EndsWith(" 1 1" + expected)));
  EXPECT_THAT(take({header + '\n' + plain + "5"}, {amsterdam, "kWh"}).shown(),
              HasSubstr("more values than its day has periods"));
}

TEST(MeterTables, AUnitIsReadWholeHoweverItIsSpaced) {
  for (const auto* header : {"Use (K Wh)", "use kW·h", "use_kw_h", "useKWh", "usekWh"}) {
    EXPECT_EQ(take({rows(header, {"1", "2"}, 30)}).shown(), home + "30: 2 4") << header;
  }
  EXPECT_EQ(take({rows("use kWh/h", {"1", "2"}, 30)}).shown(), home + "30: 1 2");
}

TEST(MeterTables, SitesThatAreSpeltNearlyAlikeGetAWarning) {
  EXPECT_THAT(take({rows("site,kw", {"mill,1", "Mill,1", "mill,2"})}).messages,
              HasSubstr("are read as two sites"));
}

TEST(MeterTables, WhatTheFileDoesNotSettleNamesItsFlag) {
  EXPECT_THAT(take({rows("kw", {"1", "2"})}, {}).shown(), HasSubstr("Give --timezone"));
  const std::string days = "day,0:00,12:00\n1/7/2026,2,1\n2/7/2026,2,1\n";
  EXPECT_THAT(take({days}, {amsterdam, "kW"}).shown(), HasSubstr("Give --date-order"));
  const auto running = take({days + "3/7/2026,2,1\n"}, {amsterdam, "kW"});
  EXPECT_EQ(running.shown(), "home 2026-07-01T00:00+02:00 720: 2 1 2 1 2 1");
  EXPECT_THAT(running.messages, HasSubstr("dates are read day first"));
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {rows("value", {"1", "2"}), "Give --unit"},
           {rows("Bezug kWh,Lieferung kWh", {"1,2", "2,1"}), "--column"},
           {rows("Lieferung kWh,Einspeisung kWh", {"1,2", "2,1"}), "--column"},
           {rows("import kWh,pv kWh", {"1,2", "2,1"}), "do not settle its net use"},
           {rows("register,kwh", {"Lieferung,1", "Lieferung,2"}), "--column \"import=Lieferung\""},
           {rows("farm,kw", {"a,1", "a,2"}) + rows("farm,kw", {"b,3", "b,4"}),
            "--column site=HEADER or --column channel=HEADER"},
           {rows("kw", {"1", "x", "1"}), "home.csv:3: column kw: error: \"x\" is not a number"},
           {rows("kw", {"1 kW", "2 kW"}), "Write the number alone"},
           {rows("kw", {"1", "1e30"}), "too large"},
           {rows("kw", {"1"}), "only one time"},
           {rows("gas", {"1", "2"}), "no column holds readings of electricity"},
           {rows("kw", {"1", "2", "1", "2", "1", "2", "1"}) + "2026-04-15 03:20,1\n",
            ":9: column kw: error: this time is not a whole number of steps"},
           {rows("kw", {"1", "2", "1"}, 1) + "1971-04-15 00:00,1\n",
            ":5: column kw: error: the readings from here"},
           {"time,kw\n2026-03-29 01:00,1\n2026-03-29 02:00,1\n", "the time zone may be wrong"},
           {"time,a kw,time,b kw\n2026-04-15 00:00,1,2026-04-16 00:00,1\n", "a second table"}}) {
    const auto taken = take({text});
    EXPECT_TRUE(taken.refused) << text;
    EXPECT_THAT(taken.messages, HasSubstr(cause));
  }
  EXPECT_THAT(
      take({}, {"Europe/Amsterdm", "kVA", "middle", "", {"value"}}).messages,
      AllOf(HasSubstr("Europe/Amsterdam"), HasSubstr("--unit"), HasSubstr("--stamp"), HasSubstr("--column")));
}

TEST(MeterTables, FlagsNameWhatTheVocabularyLacks) {
  EXPECT_EQ(
      take({rows("in,out,x", {"5,2,9", "1,3,9"})}, {amsterdam, "kW", "", "mill", {"import=In", "export=out"}})
          .shown(),
      "mill 2026-04-15T00:00+02:00 60: 3 -2");
  EXPECT_EQ(take({rows("farm,way,kw", {"7,up,1", "7,up,2"})},
                 {amsterdam, "", "", "", {"site=farm", "channel=way", "export=up"}})
                .shown(),
            "7 2026-04-15T00:00+02:00 60: -1 -2");
  EXPECT_THAT(take({rows("kw", {"1", "2"})}, {amsterdam, "", "", "", {"site=farm"}}).shown(),
              HasSubstr("no file has a column"));
  const auto overruled = take({rows("kw", {"1", "2"})}, {amsterdam, "Wh"});
  EXPECT_EQ(overruled.shown(), home + "60: 1 2");
  EXPECT_THAT(overruled.messages, HasSubstr("--unit Wh is not used"));
}

TEST(Registers, StrayValuesArePassedOverAndAResetIsAGap) {
  const auto read = [](const std::vector<std::string>& values) {
    return take({rows("kwh", values)}).shown();
  };
  EXPECT_EQ(read({"9000", "9001", "9001", "9003.5"}), home + "60: 1 0 2.5");
  EXPECT_EQ(read({"9000", "9001", "0", "9004", "9005", "0"}), home + "60: 1 1.5f 1.5f 1");
  EXPECT_EQ(read({"0", "9000", "9001", "9002"}), "home 2026-04-15T01:00+02:00 60: 1 1");
  EXPECT_EQ(read({"9000", "9001", "12", "9003", "9004", "9005"}), home + "60: 1 1f 1f 1 1");
  EXPECT_EQ(read({"9000", "9001", "99999", "9003", "9004", "9005"}), home + "60: 1 1f 1f 1 1");
  EXPECT_EQ(read({"9000", "9001", "9002", "0.5", "2.5"}), home + "60: 1 1 - 2");
  EXPECT_EQ(read({"9000", "9001", "9002", "0", "2"}), home + "60: 1 1 - 2");
  EXPECT_EQ(read({"9000", "9001", "9002", "70000", "70002"}), home + "60: 1 1 - 2");
  EXPECT_EQ(read({"9000", "9001", "0", "0", "0", "9005", "9006"}), home + "60: 1 - - - - 1");
  EXPECT_THAT(take({rows("kwh", {"9000", "9001", "", "", "9007", "9008"})}).messages,
              HasSubstr(":6: column kwh: warning: 6.00 kWh were counted"));
}

TEST(Registers, OneThatStandsStillOrGoesOnInAnotherFileIsARegisterToo) {
  EXPECT_EQ(take({rows("import kWh,export kWh", {"9000,70", "9001,70", "9003,70"})}).shown(),
            home + "60: 1 2");
  EXPECT_EQ(take({rows("kwh", {"9000", "9001"}), rows("kwh", {"", "", "9003", "9004"})}).shown(),
            home + "60: 1 2 1");
}

TEST(Registers, ValuesThatCouldBeEitherNeedTheFlag) {
  const std::string text = rows("kwh", {"10", "11", "12", "14"});
  EXPECT_THAT(take({text}).shown(), HasSubstr("--stamp register"));
  EXPECT_EQ(take({text}, {amsterdam, "", "register"}).shown(), home + "60: 1 1 2");
  EXPECT_EQ(take({text}, {amsterdam, "", "start"}).shown(), home + "60: 10 11 12 14");
  EXPECT_EQ(take({rows("kwh", {"1", "2", "3", "4"})}).shown(), home + "60: 1 2 3 4");
  const std::string both_ways = rows("kwh", {"9000", "9001", "9000", "8999", "8998", "8997", "8999"});
  EXPECT_THAT(take({both_ways}).shown(), HasSubstr("--stamp register"));
  EXPECT_THAT(take({both_ways}, {amsterdam, "", "register"}).shown(), HasSubstr("runs backwards"));
}

/// Known readings around a clock change, and a file of them in a manner that is drawn by lot.
struct Drawn {
  Flags flags;
  std::string text;
  std::string expected;
};

Drawn draw(Random& random) {
  const auto [zone_name, day] =
      random.one_of<std::pair<const char*, sys_days>>({{"Europe/Amsterdam", 2026y / March / 28},
                                                       {"Europe/Lisbon", 2026y / October / 24},
                                                       {"America/New_York", 2026y / October / 31},
                                                       {"Australia/Adelaide", 2026y / April / 3},
                                                       {"Australia/Lord_Howe", 2026y / April / 3}});
  const TimeZone zone = TimeZone::find(zone_name).value();
  const Minutes step(random.one_of({5, 15, 30}));
  const bool ends = random.chance(0.5), offsets = random.chance(0.3), comma = random.chance(0.5);
  const std::string unit = random.one_of({"W", "kW", "Wh", "kWh"});
  const double factor =
      (unit.starts_with('k') ? 1 : 1000) * (unit.ends_with('h') ? static_cast<double>(step.count()) / 60 : 1);
  Drawn drawn{{zone_name, unit, ends ? "end" : "start"}};
  std::vector<std::string> lines;
  for (const std::string site : {"007", "=b"}) {
    drawn.expected +=
        fmt::format("{}{} {} {}:", lines.empty() ? "" : "\n", site, zone.format(day), step.count());
    for (Instant at = day; at < day + 48h; at += step) {
      const bool near_edge = at == day || at + step == day + 48h;
      const bool repeated = zone.offset_at(at - 2h) != zone.offset_at(at + 2h);
      const bool gap = !near_edge && random.chance(0.05);
      const double kw = random.whole(-40, 80) * 0.75;
      drawn.expected += gap ? " -" : fmt::format(" {:g}", kw);
      if (gap && !repeated && random.chance(0.5)) continue;
      const Instant stamp = ends ? at + step : at;
      std::string value = gap ? "" : fmt::format("{:.4f}", kw * factor);
      if (comma) std::replace(value.begin(), value.end(), '.', ',');
      lines.push_back(fmt::format("{};{};{}\r\n",
                                  offsets ? zone.format(stamp) : to_text(zone.to_local(stamp)), site, value));
    }
  }
  const auto second_site =
      std::find_if(lines.begin(), lines.end(), [](auto& line) { return line.find("=b") != line.npos; });
  if (random.chance(0.3)) std::reverse(lines.begin(), second_site);
  const std::string body = fmt::format("{}", fmt::join(lines, ""));
  drawn.text = "time;site;value\r\n" + body + (random.chance(0.3) ? body : "");
  return drawn;
}

TEST(MeterTables, DrawnFilesGiveTheirReadingsAndSoDoesOurOwnTable) {
  Random random(3);
  for (int trial = 0; trial < 40; ++trial) {
    const Drawn drawn = draw(random);
    const auto taken = take({drawn.text}, drawn.flags);
    ASSERT_EQ(taken.shown(), drawn.expected) << "trial " << trial;

    const test::Scratch scratch;
    io::OutputFolder out(scratch.path());
    write_tables(taken.readings, out);
    out.commit();
    ASSERT_EQ(take({scratch.read("readings.csv")}, {drawn.flags.timezone}).shown(), drawn.expected)
        << "trial " << trial;
  }
}

TEST(MeterOutput, HasNetUseChannelsCoverageAndGaps) {
  const auto taken = take({rows("site,import T1 kWh,import T2 kWh,export kWh,status",
                                {"=a,1,1,0.5,", "=a,,,,", "=a,1,0,,", "=a,0,0,1,estimated"}, 30)});
  const test::Scratch scratch;
  io::OutputFolder out(scratch.path());
  write_tables(taken.readings, out);
  out.commit();
  EXPECT_EQ(scratch.read("readings.csv"),
            "time,site,kw,quality,import_kw,export_kw\n"
            "2026-04-15T00:00+02:00,'=a,3,measured,4,1\n"
            "2026-04-15T01:00+02:00,'=a,,measured,2,\n"
            "2026-04-15T01:30+02:00,'=a,-2,estimated,0,2\n");
  EXPECT_EQ(scratch.read("gaps.csv"),
            "site,start,end,periods\n'=a,2026-04-15T00:30+02:00,2026-04-15T01:30+02:00,2\n");
  EXPECT_THAT(
      scratch.read("coverage.csv"),
      AllOf(HasSubstr("'=a,net,,2026-04-15T00:00+02:00,2026-04-15T01:30+02:00,30,2,2,1,0,0.5\n"),
            HasSubstr(
                "'=a,import,import T2 kWh,2026-04-15T00:00+02:00,2026-04-15T01:30+02:00,30,3,1,1,0,1\n")));
  const auto again = take({scratch.read("readings.csv")});
  for (const Role role : {Role::net, Role::imported, Role::exported})
    EXPECT_EQ(again.shown(role), taken.shown(role));
}

}  // namespace
}  // namespace flexor::meter
