#include <gmock/gmock.h>

#include "core/random.hpp"
#include "io/csv_text.hpp"
#include "io/output_folder.hpp"
#include "io/reading.hpp"

namespace flexor::io {
namespace {

using namespace std::string_literals;
using test::read_cars;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const std::string header = "id,arrival,capacity_kwh,charge_efficiency,days\n";

TEST(Records, EachWayOfSavingGivesTheCleanResult) {
  const std::vector<std::string> savings{
      header + "007,2026-04-15T18:00+02:00,1234.5,0.95,weekdays\nZoë,7:30,60,,\n",
      ("\xEF\xBB\xBFid;arrival;capacity_kwh;charge_efficiency;days\r\n"
       "007;15.04.2026 18:00;1.234,5;0,95;Weekdays\r\n"
       "Zoë;07:30:00;60;;\r\n"),
      ("ID\tArrival\tCapacity (kWh)\tCharge efficiency\tDays\r"
       "007\t4/15/26 6:00 PM\t1,234.5\t95%\tWEEKDAYS\r"
       "Zo\xEB\t7:30 am\t60 kWh\t\t"),
      ("Our cars, April\n\nid,arrival,capacity_kwh,charge_efficiency,days,,\n,,,,,,\n"
       "=\"007\",15 Apr 2026 18:00,\"1,234.5\",.95,week days,,\n"
       " Zoe\xCC\x88 , 7h30 , 6e1 ,,,,\n,,,,,,\n"),
      ("sep=;\ndays;note;capacity_kwh;id;arrival;charge_efficiency;x_owner\n;;kWh;;;;\n"
       "\"weekdays\";\"two\nlines; \"\"quoted\"\"\";1 234,5;\"007\";2026-04-15 16:00:00.000Z;0,95;\n"
       ";;60;Zoë;07:30;;me\n"),
      header + "007,46127.75,1'234.5,0.95,weekdays\n" + header + "Zoë,07:30,60.0,1,daily\n",
  };
  for (const std::string& saving : savings) {
    const auto read = read_cars(saving);
    EXPECT_EQ(read.messages, "") << saving;
    EXPECT_THAT(read.rows,
                ElementsAre("007|2026-04-15T18:00+02:00|1234.5|0.95|weekdays", "Zoë|450 min|60|1|daily"))
        << saving;
  }
}

TEST(Records, Utf16IsReadInEitherOrderWithOrWithoutItsMark) {
  for (const bool big : {false, true}) {
    for (const std::u16string_view mark : {u"", u"\uFEFF"}) {
      std::string bytes;
      for (const char16_t unit : std::u16string(mark) + u"id\tarrival\tcapacity_kwh\r\n車🚗\t7:30\t60\r\n") {
        bytes += static_cast<char>(big ? unit >> 8U : unit & 0xFFU);
        bytes += static_cast<char>(big ? unit & 0xFFU : unit >> 8U);
      }
      EXPECT_THAT(read_cars(bytes).rows, ElementsAre("車🚗|450 min|60|1|daily"));
    }
  }
}

TEST(Records, AFaultNamesItsFileLineColumnAndRemedy) {
  const auto read =
      read_cars(header + "\"a\nb\",7:30,60,95,\n\nc,7:30,,1,weekdys\n,25:00,lots,1,\nd,7:30,60,1,\n");
  EXPECT_EQ(
      read.messages,
      "cars.csv:2: column charge_efficiency: error: \"95\" is not allowed. Use a number that is above 0 and "
      "at most 1. Write 95 % as 0.95.\n"
      "cars.csv:5: column capacity_kwh: error: the cell is empty. Fill it in.\n"
      "cars.csv:5: column days: error: \"weekdys\" is not known. Did you mean \"weekdays\"?\n"
      "cars.csv:6: column id: error: the cell is empty. Fill it in.\n"
      "cars.csv:6: column arrival: error: \"25:00\" is not a date or a time. Write it as 2026-04-15 18:00.\n"
      "cars.csv:6: column capacity_kwh: error: \"lots\" is not a number. Write the number alone, such as "
      "7.4.\n");
  EXPECT_THAT(read.rows, ElementsAre("d|450 min|60|1|daily"));
}

TEST(Records, AMissingColumnIsOneErrorAndSpoilsEachRow) {
  const auto read = read_cars("id,arrival\na,7:30\nb,7:30\n");
  EXPECT_EQ(read.messages, "cars.csv:1: column capacity_kwh: error: the column is missing. Add it.\n");
  EXPECT_THAT(read.rows, IsEmpty());
}

TEST(Records, ANameNearToAColumnsIsOneErrorThatSuggestsIt) {
  for (const auto& [slip, meant] :
       std::vector<std::pair<std::string, std::string>>{{"max_of_min", "max_off_min"},
                                                        {"max_off", "max_off_min"},
                                                        {"max_off_minutes", "max_off_min"},
                                                        {"Max off (h)", "max_off_min"},
                                                        {"capacity", "capacity_kwh"},
                                                        {"capacity_wh", "capacity_kwh"},
                                                        {"efficiency", "charge_efficiency"},
                                                        {"charge_eff", "charge_efficiency"},
                                                        {"day", "days"}}) {
    const auto read = read_cars("id,arrival," + slip + (meant == "capacity_kwh" ? "\n" : ",capacity_kwh\n"));
    EXPECT_EQ(read.errors, 1) << slip;
    EXPECT_THAT(read.messages, HasSubstr("Did you mean \"" + meant + "\"?"));
  }
  const auto read = read_cars("id,arrival,capacity_kwh,colour\na,7:30,60,red\n");
  EXPECT_EQ(read.errors, 0);
  EXPECT_THAT(read.messages, HasSubstr("column colour: warning"));
}

TEST(Records, WhatIsAmbiguousNamesTheFlagThatSettlesIt) {
  const std::string table = "id;arrival;capacity_kwh\na;01/02/2026 18:00;1.234\n";
  EXPECT_THAT(read_cars(table).messages, AllOf(HasSubstr("--date-order"), HasSubstr("--decimal")));
  EXPECT_THAT(read_cars(table, {DateOrder::day_first, DecimalMark::comma}).rows,
              ElementsAre("a|2026-02-01T18:00+01:00|1234|1|daily"));
  EXPECT_THAT(read_cars(table, {DateOrder::month_first, DecimalMark::point}).rows,
              ElementsAre("a|2026-01-02T18:00+01:00|1.234|1|daily"));
}

TEST(Records, ALaterRowSettlesAnEarlierOneWhateverTheFlagsSay) {
  std::string table = "id;arrival;capacity_kwh\na;01/02/2026 18:00;1.234\n";
  for (int row = 0; row < 500; ++row) table += "b;7:30;60\n";
  const auto read = read_cars(table + "c;01/31/2026 18:00;7,5\n", {DateOrder::day_first, DecimalMark::point});
  EXPECT_EQ(read.rows.at(0), "a|2026-01-02T18:00+01:00|1234|1|daily");
  EXPECT_THAT(read_cars(header + "a,7:30,1.234,1,\n", {.decimal_mark = DecimalMark::comma}).rows,
              ElementsAre("a|450 min|1.234|1|daily"));
}

TEST(Records, WhatCouldBeMisreadIsRefused) {
  for (const auto& [table, cause] : std::vector<std::pair<std::string, std::string>>{
           {header + "a,7:30,60,5,1,daily\n", "cars.csv:2: error: the row has 6 cells"},
           {"id,arrival,capacity_kwh,max_off_min\na,7:30,60,5,\nb,7:30,60,\n",
            "cars.csv:2: error: the row has 5 cells"},
           {header + "a,7:30,\"1,234\",1,\n", "--decimal"},
           {header + "a,7:30,60,1,\n\"b,7:30,60,1,\n", "cars.csv:3: error: a quote opens"},
           {header + "a,7:30,NaN,1,\n", "is not a number"},
           {header + "a,7:30,60 Wh,1,\n", "is not a number"},
           {header + "a,7:30,#REF!,1,\n", "spreadsheet's error"},
           {header + ",,Wh,,\na,7:30,60,1,\n", "row of units"},
           {header + "a,2026-03-29 02:30,60,1,\n", "does not exist in Europe/Amsterdam"},
           {header + "a,2026-10-25 02:30,60,1,\n", "Write 2026-10-25T02:30+02:00 or 2026-10-25T02:30+01:00"},
           {header + "a,2026-02-30 02:30,60,1,\n", "not a day of the calendar"},
           {header + "a,2026-04-15,60,1,\n", "no time of day"},
           {header + "Zoë,7:30,60,1,\nZo\xEB,7:30,60,1,\n", "cars.csv:3: error: this line is not UTF-8"},
           {header + "a\0,7:30,60,1,\n"s, "cars.csv:2: error: there is a NUL"},
           {"id,ID,arrival,capacity_kwh\n", "twice"},
           {"a,7:30,60\n", "no row names the table's columns"},
           {"\xD0\xCF\x11\xE0", ".xls workbook"},
           {"\n", "the file is empty"}}) {
    const auto read = read_cars(table);
    EXPECT_EQ(read.errors, 1) << table;
    EXPECT_THAT(read.messages, HasSubstr(cause));
  }
}

TEST(Records, ARowOfTotalsAndAShortRowGetAWarning) {
  const auto read = read_cars(header + "Total,7:30,60,1,\nb,7:30,40\nTotal,,100,,\n");
  EXPECT_THAT(read.rows, ElementsAre("Total|450 min|60|1|daily", "b|450 min|40|1|daily"));
  EXPECT_THAT(read.messages, AllOf(HasSubstr(":3: warning: the row has 3 of 5"),
                                   HasSubstr(":4: warning: this row of totals")));
}

TEST(Records, ATableOfOneColumnIsFoundUnderATitleAndWithItsSeparator) {
  const Column site{.name = "site"};
  const test::Scratch scratch;
  Diagnostics diagnostics;
  std::string sites;
  read_records({scratch.write("t.csv", "Sites;\nsite;\nsite1;\nb;\n")}, {"t", "", {&site}}, {}, diagnostics,
               [&](const Record& row) { sites += row.text(site); });
  EXPECT_EQ(sites, "site1b");
  EXPECT_EQ(test::messages(diagnostics), "");
}

TEST(Records, ListsOfNumbersAndYesOrNo) {
  const Column power{.name = "power_kw"}, on{.name = "on"};
  const test::Scratch scratch;
  Diagnostics diagnostics;
  std::vector<std::vector<double>> lists;
  std::vector<bool> answers;
  read_records({scratch.write("t.csv", "power_kw;on\n2  0,3 1,500;Yes\n7 kW;FALSCH\n1 200;maybe\n")},
               {"t", "", {&power, &on}}, {}, diagnostics, [&](const Record& row) {
                 lists.push_back(row.numbers(power));
                 answers.push_back(row.yes(on));
               });
  EXPECT_THAT(lists, ElementsAre(ElementsAre(2, 0.3, 1.5), ElementsAre(7), ElementsAre(1, 200)));
  EXPECT_THAT(answers, ElementsAre(true, false, false));
  EXPECT_EQ(test::messages(diagnostics),
            "t.csv:4: column on: error: \"maybe\" is neither yes nor no. Write yes or no.\n");
}

std::string found_among(std::initializer_list<std::string_view> files) {
  const test::Scratch scratch;
  for (const std::string_view file : files) scratch.write(file, "");
  constexpr std::array<std::string_view, 6> known{"prices*", "batteries", "switchable",
                                                  "evs",     "request",   "zones"};
  Diagnostics diagnostics;
  std::string text;
  for (const auto& [name, source] : find_tables(scratch.path(), known, diagnostics))
    text += name + '=' + source.path.filename().string() + '\n';
  return text + test::messages(diagnostics);
}

TEST(FindTables, TakesAnyCaseAndEndingAndIgnoresOtherFiles) {
  EXPECT_EQ(found_among({"Batteries.CSV", "evs.csv.gz", "request.xlsx", "~$request.xlsx", ".~lock.evs.csv#",
                         "._evs.csv", "notes.txt", "evs.csv.bak", "x_evs.csv", "out/zones.csv"}),
            "batteries=Batteries.CSV\nevs=evs.csv.gz\nrequest=request.xlsx\n");
}

TEST(FindTables, ASlipIsAnErrorAndAnAlternativeAWarning) {
  for (const auto* slip : {"batterys.csv", "battery.csv", "switchables.csv", "ev.csv", "zone.xlsx",
                           "request2.csv", "my evs.csv"}) {
    EXPECT_THAT(found_among({slip}), AllOf(HasSubstr("error"), HasSubstr("Did you mean"))) << slip;
  }
  EXPECT_THAT(found_among({"switchable.csv", "switchables.csv"}), HasSubstr("error"));
  EXPECT_EQ(found_among({"prices.csv", "Prices day-ahead.csv"}),
            "prices=prices.csv\npricesdayahead=Prices day-ahead.csv\n");
  EXPECT_THAT(found_among({"price.csv"}), HasSubstr("Did you mean \"prices.csv\""));
  EXPECT_THAT(found_among({"evs.ods"}), HasSubstr("error: this format cannot be read"));
  EXPECT_THAT(found_among({"evs.csv", "evs.xlsx"}), HasSubstr("Keep one of them"));
  EXPECT_THAT(found_among({"request.csv", "request2.csv", "request-monday.csv"}),
              AllOf(HasSubstr("request2.csv: warning"), HasSubstr("request-monday.csv: warning"),
                    testing::Not(HasSubstr("error"))));
}

TEST(CsvText, TextCannotBecomeAFormula) {
  CsvText csv;
  csv.text("=1+1")
      .text("@x")
      .text("-2")
      .text("'=a")
      .text("a,\"b\"")
      .text("it's")
      .number(-0.25, 3)
      .number(-1e-12)
      .end_row();
  EXPECT_EQ(csv.str(), "'=1+1,'@x,'-2,''=a,\"a,\"\"b\"\"\",it's,-0.250,0\n");
}

TEST(CsvText, AnyTextAndNumberReadBackTheSame) {
  const Column name{.name = "name"}, value{.name = "value", .range = {-1e12, 1e12}}, end{.name = "end"};
  const auto edge = {"=", "+", "-", "@", "'", "\"", ",", ";", "a", "é", "0", "1.234", "=\"", "Total", "name"};
  Random random(1);
  CsvText csv{"name", "value", "end"};
  std::vector<std::pair<std::string, double>> written;
  for (int row = 0; row < 3000; ++row) {
    std::string text = random.one_of(edge);
    for (int part = random.whole(0, 4); part > 0; --part)
      text += random.one_of({"", "", " ", "\t", "\n", "\r\n", "\r"}) + std::string(random.one_of(edge));
    written.emplace_back(text, random.whole(-2'000'000, 2'000'000) / random.one_of({1e-5, 1.0, 1e3, 1e6}));
    csv.text(text).number(written.back().second).word("x").end_row();
  }
  const test::Scratch scratch;
  Diagnostics diagnostics;
  std::size_t count = 0;
  read_records({scratch.write("t.csv", csv.str())}, {"t", "", {&name, &value, &end}}, {}, diagnostics,
               [&](const Record& row) {
                 EXPECT_EQ(row.text(name), written.at(count).first);
                 EXPECT_DOUBLE_EQ(row.number(value), written.at(count++).second);
               });
  EXPECT_EQ(count, written.size());
  EXPECT_EQ(test::messages(diagnostics), "");
}

TEST(OutputFolder, ARunThatFailsLeavesTheEarlierOutputAndNoTrace) {
  const test::Scratch scratch;
  scratch.write("out/a.csv", "old");
  OutputFolder(scratch.path() / "out").write("a.csv", "new");
  OutputFolder(scratch.path() / "new" / "deep").write("a.csv", "new");
  EXPECT_EQ(scratch.read("out/a.csv"), "old");
  EXPECT_EQ(std::distance(std::filesystem::recursive_directory_iterator(scratch.path()), {}), 2);
  EXPECT_THROW(OutputFolder(scratch.path() / "out" / "a.csv"), InputError);
}

TEST(OutputFolder, ACommitReplacesItsOwnFilesAndKeepsALongTableInOrder) {
  const test::Scratch scratch;
  scratch.write("a.csv", "old");
  scratch.write("mine.txt", "mine");
  OutputFolder out(scratch.path());
  out.write_table("a.csv", CsvText{"n"}, 10'000,
                  [](std::size_t item, CsvText& csv) { csv.number(static_cast<double>(item)).end_row(); });
  out.commit();
  std::string expected = "n\n";
  for (int item = 0; item < 10'000; ++item) expected += std::to_string(item) + '\n';
  EXPECT_EQ(scratch.read("a.csv"), expected);
  EXPECT_EQ(scratch.read("mine.txt"), "mine");
}

}  // namespace
}  // namespace flexor::io
