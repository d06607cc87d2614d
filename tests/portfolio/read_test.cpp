#include "portfolio/read/read.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "portfolio/kinds/store.hpp"
#include "portfolio/read/calendar.hpp"
#include "portfolio/read/settings.hpp"
#include "portfolio/read/site_choices.hpp"
#include "support/reference.hpp"
#include "support/scratch.hpp"

namespace flexor::portfolio {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class Reading : public testing::Test {
 protected:
  Reading() {
    folder.write("portfolio.toml", "timezone = \"Europe/Amsterdam\"\ncurrency = \"EUR\"\n");
    ask("2026-04-15 18:00,2026-04-15 19:00,,reduce,1\n");
  }

  void ask(const std::string& rows) { folder.write("request.csv", "start,end,zone,need,kw\n" + rows); }
  void cars(const std::string& rows) {
    folder.write("evs.csv",
                 "id,site,arrival,departure,days,capacity_kwh,arrival_kwh,departure_kwh,charge_kw\n" + rows);
  }
  Portfolio read(const ReadOptions& options = {}) {
    return read_portfolio(folder.path(), options, diagnostics);
  }

  std::string errors(const ReadOptions& options = {}) {
    try {
      read(options);
    } catch (const InputError& error) {
      diagnostics = {};
      return error.what();
    }
    return "no error";
  }

  std::string warnings() const { return InputError(diagnostics.all()).what(); }
  static const Store::Contract& store(const Portfolio& portfolio, int entry) {
    return dynamic_cast<const Store&>(*portfolio.entries.at(entry).device).contract();
  }

  test::Scratch folder;
  Diagnostics diagnostics;
};

TEST_F(Reading, AllOfAFoldersErrorsComeInOneRun) {
  folder.write("switchable.csv", "id,site,profile,price_per_hour,max_evnts\nheater,a,heat,0.3,2\n");
  folder.write("batteries.csv",
               "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,charge_efficiency\nheater,a,9,5,3,3,"
               "\nb,a,9,5,3,3,95\n");
  ask("2026-04-15 18:00,2026-04-15 17:00,,reduce,1\n2026-04-15 18:00,2026-04-15 19:00,nowhere,reduse,-1\n");
  EXPECT_THAT(
      errors(),
      AllOf(HasSubstr("switchable.csv:2: column profile: error: \"heat\" is neither a number nor a column of "
                      "series.csv"),
            HasSubstr("max_events"), HasSubstr("batteries.csv:2: column id: error: duplicate id \"heater\""),
            HasSubstr("batteries.csv:3: column charge_efficiency"), HasSubstr("Write 95 % as 0.95"),
            HasSubstr("request.csv:2: column end: error: the window ends at"),
            HasSubstr("unknown zone \"nowhere\""), HasSubstr("request.csv:3: column need"),
            HasSubstr("request.csv:3: column kw")));
}

TEST_F(Reading, ASlipNeverRemovesAProtection) {
  folder.write("zones.csv", "zone,parent\ndistrict,\nstreet,district\nlane,distrct\n");
  folder.write("sites.csv", "site,zone\na,stret\n");
  folder.write("state.csv", "device,kwh\ncarr,3\n");
  folder.write("batterys.csv", "id\n");
  folder.write("portfolio.toml", "timezone = \"Europe/Amsterdam\"\nlookahead = 8\n");
  cars("car,a,18:00,07:00,,60,20,50,11\n");
  EXPECT_THAT(errors(), AllOf(HasSubstr("Did you mean \"district\"?"), HasSubstr("Did you mean \"street\"?"),
                              HasSubstr("Did you mean \"car\"?"), HasSubstr("batterys.csv"),
                              HasSubstr("portfolio.toml:2: error: unknown setting")));
}

TEST_F(Reading, AMisspeltSiteIsAnErrorButTheNextOfASeriesIsNot) {
  folder.write("sites.csv", "site,load\nhouse1,1\nflat_a,1\n");
  cars("c1,house12,18:00,07:00,,60,20,50,11\nc2,flat_b,18:00,07:00,,60,20,50,11\n");
  EXPECT_EQ(read().sites.size(), 4U);
  cars("c1,huose1,18:00,07:00,,60,20,50,11\n");
  EXPECT_THAT(errors(),
              HasSubstr("evs.csv:2: column site: error: unknown site \"huose1\". Did you mean \"house1\"?"));
}

TEST_F(Reading, WhatLiesBeforeNowIsPointedOutOrRefused) {
  read({.now = "2026-04-15 18:10"});
  EXPECT_THAT(warnings(), HasSubstr("request.csv:2: warning: part of this row lies before 2026-04-15 18:15"));
  EXPECT_THAT(errors({.window = Window{"2026-04-15 17:00", "2026-04-15 19:00"}, .now = "2026-04-15 18:40"}),
              HasSubstr("--from: error: the window starts before 2026-04-15 18:45"));
}

TEST_F(Reading, ZonesCannotLieInEachOther) {
  folder.write("zones.csv", "zone,parent\nnorth,town\ntown,north\n");
  EXPECT_THAT(errors(), HasSubstr("zones.csv:3: column parent: error: \"town\" would lie inside itself"));
}

TEST_F(Reading, TheHorizonFollowsTheClockAndNow) {
  ask("2026-03-29 18:00,2026-03-29 19:00,,reduce,1\n");
  EXPECT_EQ(read().grid.size(), 92);
  ask("2026-10-25 18:00,2026-10-26 00:00,,reduce,1\n");
  EXPECT_EQ(read().grid.size(), 100);
  const Portfolio late = read({.now = "2026-10-25 18:20"});
  EXPECT_EQ(late.grid.stamps().front(), "2026-10-25T18:30+01:00");
  EXPECT_EQ(requirements(late, late.asks).size(), 22U);
  EXPECT_THAT(errors({.now = "2026-10-26 00:00"}), HasSubstr("no period of the request is left"));
}

TEST_F(Reading, AHorizonPastItsLimitIsRefused) {
  ask("2026-04-15 18:00,2027-04-15 19:00,,reduce,1\n");
  EXPECT_THAT(errors(), HasSubstr("the limit is 35 days"));
}

TEST_F(Reading, TheTightestRowCountsAndLimitsSeeTheWholeZone) {
  folder.write("zones.csv", "zone,parent\nstreet,district\n");
  folder.write("sites.csv", "site,zone,load,metered_load\na,street,2,\nb,district,,7\nc,,100,\n");
  folder.write("dimmable.csv", "id,site,profile,price_per_kwh\nd1,a,3,1\nd2,b,4,1\n");
  ask("2026-04-15 18:05,2026-04-15 18:20,district,max_import,10\n2026-04-15 18:15,2026-04-15 "
      "18:30,district,reduce,2.5\n");
  const Portfolio portfolio = read();
  const std::vector<Requirement> rows = requirements(portfolio, portfolio.asks);
  ASSERT_EQ(rows.size(), 2U);
  EXPECT_EQ(rows[0].period, 72);
  EXPECT_DOUBLE_EQ(rows[0].kw, 2 + 3 + 7 - 10);
  EXPECT_DOUBLE_EQ(rows[1].kw, 2.5);
}

TEST_F(Reading, ARecurringStayIsCutAtBothEndsOfTheHorizon) {
  cars("car,a,22:00,07:00,,60,20,50,4\n");
  const Portfolio portfolio = read();
  ASSERT_EQ(portfolio.entries.size(), 2U);
  EXPECT_DOUBLE_EQ(store(portfolio, 0).storage.initial_kwh, 20 + 2 * 4);
  EXPECT_DOUBLE_EQ(store(portfolio, 1).final_kwh, 50 - 7 * 4);
  folder.write("state.csv", "device,kwh\ncar,21\n");
  EXPECT_DOUBLE_EQ(store(read(), 0).final_kwh, 21 + 7 * 4);
  EXPECT_THAT(warnings(), HasSubstr("\"car\" cannot reach 50.00 kWh. It is lowered to 49.00 kWh"));
}

TEST_F(Reading, RowsShareAnIdOnlyWhileTheirWindowsAreApart) {
  cars("car,a,08:00,12:00,,60,20,22,4\ncar,a,12:00,16:00,,60,20,22,4\n");
  EXPECT_EQ(read().entries.size(), 2U);
  cars("car,a,08:00,12:00,,60,20,22,4\ncar,a,11:00,16:00,,60,20,22,4\n");
  EXPECT_THAT(
      errors(),
      HasSubstr("evs.csv:3: column id: error: duplicate id \"car\": its window overlaps that of line 2"));
}

TEST_F(Reading, ABatteryOffsetsItsSiteAsFarAsItCan) {
  folder.write("sites.csv", "site,load\na,1\n");
  folder.write("dimmable.csv", "id,site,profile,price_per_kwh\nd,a,3,1\n");
  folder.write(
      "batteries.csv",
      "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,baseline\nb,a,2,2.5,5,5,Self consumption\n");
  const Portfolio portfolio = read();
  EXPECT_THAT(
      std::vector(store(portfolio, 1).baseline_kw.begin(), store(portfolio, 1).baseline_kw.begin() + 4),
      testing::ElementsAre(-4, -4, -2, 0));
  EXPECT_THAT(warnings(), HasSubstr("starts outside its limits"));
}

TEST(Availability, AWindowPastMidnightBelongsToTheDayItStartsOn) {
  using namespace std::chrono;
  const TimeGrid friday_night(TimeZone(), sys_days(2026y / April / 17) + 22h, 1h, 5);
  EXPECT_EQ(open_periods("Weekdays 22:30 – 02:00", friday_night),
            (std::vector{false, true, true, true, false}));
  EXPECT_EQ(open_periods("weekend|22:00-23:00", friday_night), (std::vector{true, false, true, true, true}));
  for (const char* rule : {"evenings", "weekdays 7", "07:00-09:00|", "weekend07:00-25:00"})
    EXPECT_FALSE(open_periods(rule, friday_night));
}

TEST(Reference, ListsEveryColumnAsItIsDeclared) {
  std::string tables = test::reference_of(settings_spec(), "toml");
  for (const io::TableSpec* spec : table_specs()) tables += test::reference_of(*spec);
  tables += test::reference_of(choices_spec());
  test::expect_page(
      "columns.md",
      "# Columns\n\nEvery table of a [portfolio](portfolio.md). A test keeps this page equal to the "
      "declarations in the code.\n" +
          tables);
}

}  // namespace
}  // namespace flexor::portfolio
