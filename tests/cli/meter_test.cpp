#include <gmock/gmock.h>

#include "support/packed.hpp"
#include "support/program.hpp"

namespace flexor::cli {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

using Meter = test::Program;

TEST_F(Meter, WritesReadingsAndSaysWhatItAssumed) {
  folder.write(
      "mill.csv.gz",
      test::gzipped("Zeit;<b>in;x\n15.04.2026 00:15;250;9\n15.04.2026 00:30;500;9\n15.04.2026 01:00;0;9\n"));
  ASSERT_EQ(flexor({"meter", "--column", "import=<b>in", at("mill.csv.gz"), "--out", at("out"), "--timezone",
                    "Europe/Berlin", "--unit", "Wh", "--stamp", "end"}),
            0)
      << err;
  EXPECT_EQ(folder.read("out/readings.csv"),
            "time,site,kw,quality,import_kw,export_kw\n"
            "2026-04-15T00:00+02:00,mill,1,measured,1,\n"
            "2026-04-15T00:15+02:00,mill,2,measured,2,\n"
            "2026-04-15T00:45+02:00,mill,0,measured,0,\n");
  EXPECT_THAT(out, AllOf(HasSubstr("Net use is 0.75 kWh. Coverage is 75 %: 1 missing"),
                         HasSubstr("the end of its interval, as --stamp says")));
  EXPECT_THAT(folder.read("out/summary.json"),
              AllOf(HasSubstr("\"readings\": 3"), HasSubstr("\"net_kwh\": 0.75")));
  EXPECT_THAT(folder.read("out/report.html"),
              AllOf(HasSubstr("2026-04-15 00:30"), HasSubstr("&lt;b&gt;in"), Not(HasSubstr("<b>in"))));
}

TEST_F(Meter, ReportsTheFaultsOfAllFilesAndLeavesAnEarlierOutput) {
  const std::string earlier = "time,kw\n2026-04-15T00:00Z,1\n2026-04-15T01:00Z,1\n";
  folder.write("out/readings.csv", earlier);
  folder.write("local.csv", "time,kw\n2026-04-15 00:00,1\n2026-04-15 01:00,1\n");
  EXPECT_EQ(flexor({"meter", at("local.csv"), at("absent.csv"), "--out", at("out")}), 2);
  EXPECT_THAT(err, AllOf(HasSubstr("local.csv:2: column time: error"), HasSubstr("--timezone"),
                         HasSubstr("absent.csv: error")));
  EXPECT_EQ(flexor({"meter", at("out/readings.csv"), "--out", at("out")}), 2);
  EXPECT_THAT(err, HasSubstr("would replace this file"));
  EXPECT_EQ(folder.read("out/readings.csv"), earlier);
}

TEST_F(Meter, EachSheetOfAWorkbookIsASiteUnlessOneIsNamed) {
  folder.write(
      "a.xlsx",
      test::xlsx({{{"May", test::sheet_of("time,kw\n2026-05-31T22:00Z,1\n2026-05-31T23:00Z,2\n")},
                   {"Notes", test::sheet_of("Nothing here\n")},
                   {"June", test::sheet_of("time,kw\n2026-06-01T00:00Z,3\n2026-06-01T01:00Z,4\n")}}}));
  ASSERT_EQ(flexor({"meter", at("a.xlsx"), "--out", at("out")}), 0) << err;
  EXPECT_THAT(out, HasSubstr("4 readings of 2 sites"));
  ASSERT_EQ(flexor({"meter", at("a.xlsx"), "--out", at("out"), "--site", "mill"}), 0) << err;
  EXPECT_THAT(out, AllOf(HasSubstr("4 readings of 1 site,"), HasSubstr("Net use is 10.00 kWh")));
}

/// One lamp of 2 kW, dimmed by 1 kW for an hour at 80 a MWh.
class SavedPortfolio : public test::Program {
 protected:
  void expect_cost_of_8_cents(const std::string& portfolio) {
    ASSERT_EQ(flexor({"plan", at(portfolio), "--out", at("out"), "--json"}), 0) << err;
    EXPECT_NEAR(std::stod(out.substr(out.find("\"cost\":") + 7)), 0.08, 1e-6);
  }

  std::string prices() const {
    std::string text = "MTU (CET/CEST),Day-ahead Price [EUR/MWh]\n";
    for (int hour = 0; hour < 24; ++hour)
      text += fmt::format("15.04.2026 {}:00 - 15.04.2026 {}:00,{}\n", hour, hour + 1, hour == 18 ? 80 : 30);
    return text;
  }

  const std::string lamps = "id,site,profile,price_per_kwh\nlamp,shop,2,Day-ahead price\n";
  const std::string request = "start,end,need,kw\n2026-04-15 18:00,2026-04-15 19:00,reduce,1\n";
};

TEST_F(SavedPortfolio, AMarketsExportServesAsItsPrices) {
  folder.write("p/portfolio.toml", "timezone = 'Europe/Paris'\ncurrency = 'EUR'\n");
  folder.write("p/dimmable.csv", lamps);
  folder.write("p/request.csv", request);
  folder.write("p/prices-france.csv", prices());
  expect_cost_of_8_cents("p");
  folder.write("p/portfolio.toml", "timezone = 'Europe/Paris'\ncurrency = 'CHF'\n");
  EXPECT_EQ(flexor({"check", at("p")}), 2);
  EXPECT_THAT(err, HasSubstr("these prices are in EUR, and the portfolio is in CHF"));
}

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (std::size_t at = 0; (at = text.find(from)) != std::string_view::npos;
       text.remove_prefix(at + from.size())) {
    result.append(text.substr(0, at)).append(to);
  }
  return result.append(text);
}

std::string as_continental(const std::string& table) {
  const std::string local =
      replaced(replaced(replaced(table, ",", ";"), ".", ","), "2026-04-15 ", "15.04.2026 ");
  return "\xDC"
         "bersicht;;\r\n;;\r\n" +
         replaced(local, "\n", ";;\r\n") + ";;\r\n";
}

std::string as_unicode_text(const std::string& table) {
  std::string bytes = "\xFF\xFE";
  for (const char c : replaced(replaced(table, ",", "\t"), "2026-04-15 ", "4/15/2026 ")) bytes += {c, '\0'};
  return bytes;
}

std::string as_quoted(const std::string& table) {
  std::string header = replaced(table.substr(0, table.find('\n')), "_", " ");
  for (char& c : header) c = static_cast<char>(std::toupper(c));
  const std::string text = header + table.substr(table.find('\n'));
  return "\xEF\xBB\xBF\"" + replaced(replaced(text, ",", "\", \""), "\n", "\"\r\"") + '"';
}

TEST_F(SavedPortfolio, EveryTableSavedInEachWayGivesTheSamePlan) {
  ASSERT_EQ(flexor({"example", "town", "--devices", "12", "--out", at("clean")}), 0);
  const auto schedule = [&](const std::string& portfolio) {
    EXPECT_EQ(flexor({"plan", at(portfolio), "--out", at("out"), "--method", "prices", "--gap", "0.5"}), 0)
        << err;
    return folder.read("out/schedule.csv");
  };
  const std::string clean = schedule("clean");
  const std::vector<std::pair<std::string, std::function<std::string(const std::string&)>>> ways{
      {".CSV", as_continental},
      {".txt", as_unicode_text},
      {".csv", as_quoted},
      {".csv.gz", test::gzipped},
      {".xlsx", [](const std::string& table) {
         return test::xlsx({{{"Sheet1", test::sheet_of(table)}}});
       }}};
  for (const auto& [ending, save] : ways) {
    std::filesystem::remove_all(at("saved"));
    folder.write("saved/Portfolio.TOML", replaced(folder.read("clean/portfolio.toml"), "\n", "\r"));
    for (const auto& file : std::filesystem::directory_iterator(at("clean"))) {
      if (file.path().extension() != ".csv") continue;
      folder.write("saved/" + file.path().stem().string() + ending, save(folder.read(file.path().string())));
    }
    EXPECT_EQ(schedule("saved"), clean) << ending;
  }
}

TEST_F(SavedPortfolio, WideLettersMakeNoNewZoneAndAnySpacePartsAWindow) {
  folder.write("p/portfolio.toml", "timezone = 'Europe/Paris'\n");
  folder.write("p/dimmable.csv",
               "id,site,profile,price_per_kwh,available\nlamp,shop,2,0.08,weekdays\u00A018:00–19:00\n");
  folder.write("p/request.csv", request);
  expect_cost_of_8_cents("p");
  folder.write("p/zones.csv", "zone,parent\ntown,\nlane,ｔｏｗｎ\n");
  EXPECT_EQ(flexor({"check", at("p")}), 2);
  EXPECT_THAT(err, HasSubstr("Did you mean \"town\"?"));
}

TEST_F(SavedPortfolio, MayBeOneWorkbook) {
  const auto write = [&](std::string_view settings, std::string sheet = "Portfolio") {
    folder.write("p.xlsx", test::xlsx({{{std::move(sheet), test::sheet_of(settings)},
                                        {"Dimmable", test::sheet_of(lamps)},
                                        {"Request", test::sheet_of(request)},
                                        {"Prices", test::sheet_of(prices())}}}));
  };
  write("Our shop\nSetting,Value\nTime zone,Europe/Paris\nstep_minutes,30\n");
  expect_cost_of_8_cents("p.xlsx");
  EXPECT_THAT(folder.read("out/schedule.csv"), AllOf(HasSubstr("T18:30+02:00"), Not(HasSubstr("T18:15"))));

  for (const auto& [settings, cause] : std::vector<std::pair<std::string, std::string>>{
           {"timezone,Europe/Paris\nstep_minutes,7\n", "p.xlsx[Portfolio]:2: error: step_minutes"},
           {"timezone,Europe/Paris\nlookahed_hours,7\n", "Did you mean \"lookahead_hours\"?"},
           {"timezone,Europe/Paris\ntimezone,UTC\n", "set twice"},
           {"timezone,currency\nEurope/Paris,EUR\n", "side by side"}}) {
    write(settings);
    EXPECT_EQ(flexor({"check", at("p.xlsx")}), 2);
    EXPECT_THAT(err, HasSubstr(cause));
  }
  write("timezone,Europe/Paris\n", "Setup");
  EXPECT_EQ(flexor({"check", at("p.xlsx")}), 2);
  EXPECT_THAT(err, HasSubstr("no sheet \"portfolio\""));
}

}  // namespace
}  // namespace flexor::cli
