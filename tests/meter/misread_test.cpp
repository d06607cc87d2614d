// Ordinary files in which a plausible reading gives a wrong number.

#include <gmock/gmock.h>

#include "meter/exports.hpp"

namespace flexor::meter {
namespace {

using test::rows;
using test::take;
using testing::EndsWith;
using testing::HasSubstr;

TEST(Misread, ARegisterThatStandsStillIsNoUse) {
  const std::vector<std::string> still(4, "1234.5");
  EXPECT_THAT(take({rows("Meter reading (kWh)", still)}).shown(), EndsWith("60: 0 0 0"));
  EXPECT_THAT(take({rows("kWh", still)}).shown(), HasSubstr("could be those of a cumulative register"));
}

TEST(Misread, ARegisterThatStraysForTwoRowsInventsNoEnergy) {
  for (const char* stray : {"880", "920"}) {
    EXPECT_THAT(
        take({rows("register kWh", {"900", "901", stray, stray, "904", "905", "906", "907", "908"}, 30)})
            .shown(),
        EndsWith("30: 2 2f 2f 2f 2 2 2 2"));
  }
}

TEST(Misread, ExportIsNotCountedAsUse) {
  EXPECT_THAT(take({rows("Delivered kWh,Received kWh", {"3,1", "0,2"})}).shown(), EndsWith(": 2 -2"));
  EXPECT_THAT(take({"Direction,Feed-in\n" + rows("Value (kWh)", {"3", "1"})}).shown(), EndsWith(": -3 -1"));
  EXPECT_THAT(take({"Report,Export\n" + rows("Value (kWh)", {"3", "1"})}).shown(), EndsWith(": 3 1"));
  const std::string unknown = rows("Pobór [kWh],Oddanie [kWh]", {"3,1", "0,2"});
  EXPECT_THAT(take({unknown}).messages, HasSubstr("are read as two sites that both consume"));
  EXPECT_TRUE(take({unknown}, {.timezone = "UTC", .site = "home"}).refused);
  EXPECT_TRUE(take({rows("Eigenverbrauch (kWh),Einspeisung (kWh)", {"3,4", "1,2"})}).refused);
  EXPECT_TRUE(take({rows("Self-consumption (kWh),Production (kWh)", {"3,4", "1,2"})}).refused);
}

TEST(Misread, ADayMayCloseUnderItsOwnDate) {
  for (const std::string midnight : {"00:00", "23:59"}) {
    EXPECT_EQ(take({"Date,End time,kWh\n2026-04-15,22:00,3\n2026-04-15,23:00,1\n2026-04-15," + midnight +
                    ",2\n2026-04-16,01:00,1\n"})
                  .shown(),
              "home 2026-04-15T21:00+02:00 60: 3 1 2 1");
  }
}

TEST(Misread, HoursUpTo24AreThoseOfTheClockOnADayOf25) {
  std::string text = "Date,Hour ending,kWh\n";
  for (int hour = 1; hour <= 24; ++hour) text += fmt::format("2026-10-25,{},{}\n", hour, hour % 2);
  EXPECT_THAT(take({text}).shown(), testing::StartsWith("home 2026-10-25T00:00+02:00 60: 1 0 1 - 0 1"));
}

TEST(Misread, NumberedHalfHoursAreCountedThroughAShortDay) {
  std::string text = "Settlement date,Settlement period,kWh in,kWh out\n";
  for (const auto& [day, periods] : {std::pair(28, 48), std::pair(29, 46), std::pair(30, 48)}) {
    for (int period = 1; period <= periods; ++period)
      text += fmt::format("2026-03-{},{},{},0.5\n", day, period, period % 2);
  }
  std::string expected = "home 2026-03-28T00:00+00:00 30:";
  for (int hour = 0; hour < 71; ++hour) expected += " 1 -1";
  EXPECT_EQ(take({text}, {.timezone = "Europe/London"}).shown(), expected);
}

TEST(Misread, APlaceholderIsAGap) {
  EXPECT_THAT(take({rows("kWh", {"0.4", "-9999", "0.2", "0.999"})}).shown(), EndsWith(": 0.4 - 0.2 0.999"));
  EXPECT_THAT(take({rows("Import kWh", {"0.4", "-1", "0.2"})}).shown(), EndsWith(": 0.4 - 0.2"));
  EXPECT_THAT(take({rows("Net kWh", {"0.4", "-1", "0.2"})}).shown(), EndsWith(": 0.4 -1 0.2"));
}

TEST(Misread, AZoneOutsideTheHeaderCounts) {
  for (const std::string& text :
       {"All times are UTC\n" + rows("kWh", {"3", "1"}), rows("timezone,kWh", {"UTC,3", "UTC,1"})}) {
    const test::Taken taken = take({text});
    ASSERT_FALSE(taken.refused) << taken.messages;
    EXPECT_EQ(TimeZone().format(taken.readings.sites.at(0).start), "2026-04-15T00:00+00:00");
  }
}

TEST(Misread, ASecondChannelIsNoCorrection) {
  EXPECT_THAT(take({rows("Import kWh", {"3", "1"}) + rows("Export kWh", {"1", "2"})}).shown(),
              HasSubstr("a table with another header starts here"));
  EXPECT_THAT(take({"time,unit,value\n2026-04-15 0:00,kWh,3\n2026-04-15 0:00,kW,9\n2026-04-15 "
                    "1:00,kWh,1\n2026-04-15 1:00,kW,7\n"})
                  .shown(),
              EndsWith(": 3 1"));
}

TEST(Misread, SumsAndPhasesAreNoSites) {
  EXPECT_EQ(take({rows("Anna,Ben,Summe", {"1,2,3", "2,1,3"})}, {.timezone = "UTC", .unit = "kWh"})
                .readings.sites.size(),
            2U);
  EXPECT_THAT(take({rows("Phase A (kW),Phase B (kW),Phase C (kW)", {"1,2,3", "2,1,1"})}).shown(),
              EndsWith(": 6 4"));
}

}  // namespace
}  // namespace flexor::meter
