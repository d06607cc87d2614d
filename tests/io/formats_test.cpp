#include <gmock/gmock.h>

#include <algorithm>

#include "core/random.hpp"
#include "io/limits.hpp"
#include "io/number_text.hpp"
#include "io/reading.hpp"
#include "io/time_text.hpp"
#include "support/packed.hpp"

namespace flexor::io {
namespace {

using namespace std::chrono;
using test::read_cars;
using test::sheet_of;
using test::xlsx;
using testing::ElementsAre;
using testing::HasSubstr;

const std::string one_car = "id,arrival,capacity_kwh\na,7:30,60\n";

TEST(Numbers, AnyAmountReadsBackInEachSpelling) {
  Random random(4);
  for (int trial = 0; trial < 5000; ++trial) {
    const char mark = random.one_of({'.', ','});
    const std::string parting = random.one_of({"", mark == '.' ? "," : ".", " ", "'", "\u00A0", "\u202F"});
    const int cents = random.whole(0, random.one_of({999, 999'999, 999'999'999}));
    std::string text = std::to_string(cents / 100);
    for (auto at = std::ssize(text) - 3; at > 0; at -= 3) text.insert(at, parting);
    text += fmt::format("{}{:02}", mark, cents % 100);
    const int sign = random.whole(0, 5);
    text = fmt::format(fmt::runtime(std::array{"{}", "+{}", "-{}", "−{}", "{}-", "({})"}[sign]), text);
    EXPECT_EQ(parse_number(text, mark), (sign < 2 ? cents : -cents) / 100.0) << text;
    EXPECT_EQ(parse_number(text, mark == '.' ? ',' : '.'), std::nullopt) << text;
  }
  for (const auto* text : {"", "-", ".", "1,23,456", "0,123", "1 23", "1,234 567", "--1", "-1-", "(-1)",
                           "1e999", "inf", "nan", "0x10", "1.2.3"}) {
    EXPECT_EQ(parse_number(text, '.'), std::nullopt) << text;
  }
}

TEST(Times, AnyMomentReadsBackAsTheCLibraryWritesIt) {
  Random random(5);
  for (int trial = 0; trial < 3000; ++trial) {
    const auto [format, order] =
        random.one_of<std::pair<const char*, DateOrder>>({{"%Y-%m-%dT%H:%M:%SZ", {}},
                                                          {"%Y/%m/%d %H:%M", {}},
                                                          {"%d.%m.%Y %H.%M", {}},
                                                          {"%Y%m%dT%H%M%S", {}},
                                                          {"%Y%m%d%H%M", {}},
                                                          {"%d/%m/%Y %H:%M", DateOrder::day_first},
                                                          {"%d-%m-%Y %Hh%M", DateOrder::day_first},
                                                          {"%m/%d/%y %I:%M:%S %p", DateOrder::month_first},
                                                          {"%d-%b-%y %H:%M", {}},
                                                          {"%B %d, %Y %I:%M%p", {}},
                                                          {"%a, %d %b %Y %H:%M:%S GMT", {}},
                                                          {"%A %d %B %Y, %H:%M", {}},
                                                          {"%Y-%m-%d %H:%M:%S.000 +0000", {}}});
    const std::time_t seconds = 60L * random.whole(16'000'000, 35'000'000);
    std::tm fields{};
    std::array<char, 80> text{};
    std::strftime(text.data(), text.size(), format, gmtime_r(&seconds, &fields));
    EXPECT_EQ(parse_time_flag("--now", text.data(), {}, {order}), Instant(Seconds(seconds))) << text.data();
  }
}

TEST(Times, OffsetsAndMidnightAreExactAndTheRestNamesItsFlag) {
  const Instant midnight = sys_days(2026y / April / 16);
  for (const auto* text :
       {"2026-04-16T05:30+05:30", "2026-04-15 19:00-05", "2026-04-16 02:00 CEST", "2026-04-16 01:00 UTC+1",
        "2026-04-15T24:00Z", "16. April 2026 2:00", "2026-04-15T23:59:59.999Z"}) {
    EXPECT_EQ(parse_time_flag("--now", text, test::zone(), {}), midnight) << text;
  }
  for (const auto* text : {"18:00", "2026-04-15", "26-04-15 18:00", "01/02/2026 18:00", "2026-04-15 18:60",
                           "2026-04-15 24:01", "2026-04-15 13:00 pm", "2026-04-15 18:00 IST",
                           "2026-13-01 18:00", "9026-04-15 18:00", "2026041518"}) {
    EXPECT_THAT([&] { parse_time_flag("--now", text, test::zone(), {}); },
                testing::ThrowsMessage<InputError>(HasSubstr("--now: error")))
        << text;
  }
  EXPECT_EQ(parse_clock("24:00"), 1440min);
  EXPECT_EQ(parse_clock("12 am"), 0min);
  for (const auto* text : {"7", "7.30", "0730", "7:30:15", "7:3", "7:30-8:00"})
    EXPECT_EQ(parse_clock(text), std::nullopt) << text;
}

TEST(Gzip, JoinedMembersAreOneFileAndADamagedOneIsRefused) {
  const std::string packed = test::gzipped(one_car);
  EXPECT_THAT(read_cars(packed + test::gzipped("b,8:00,40\n")).rows,
              ElementsAre("a|450 min|60|1|daily", "b|480 min|40|1|daily"));
  EXPECT_THAT(read_cars(packed.substr(0, packed.size() - 3)).messages, HasSubstr("damaged or cut short"));
}

TEST(Limits, EachGivesItsOwnRefusal) {
  std::string bomb;
  for (const std::string member = test::gzipped(std::string(limits::mebibyte, '0'));
       bomb.size() < 4000 * member.size();)
    bomb += member;
  EXPECT_THAT(read_cars(bomb).messages, HasSubstr("more than the limit of 200 times its size"));
  EXPECT_THAT(read_cars(one_car + std::string(limits::line_bytes + 1, 'x')).messages,
              HasSubstr("cars.csv:3: error: the line is longer than the limit"));
  EXPECT_THAT(read_cars(one_car + std::string(limits::columns, ',')).messages,
              HasSubstr("cars.csv:3: error: more than the limit of 100,000 columns"));
  std::string sparse = "id,arrival,capacity_kwh" + std::string(limits::columns - 10, ',') + "note\n";
  for (int row = 0; row < 1000; ++row) sparse += "a,7:30,60\n";
  EXPECT_THAT(read_cars(sparse).messages, HasSubstr("limit of 50,000,000 cells"));
  EXPECT_THAT(read_cars(xlsx({{limits::sheets + 1, {"cars", ""}}})).messages,
              HasSubstr("limit of 256 sheets"));

  const test::Scratch scratch;
  std::filesystem::resize_file(scratch.write("huge.csv", ""), limits::file_bytes + 1);
  EXPECT_THAT([&] { read_text(scratch.path() / "huge.csv"); },
              testing::ThrowsMessage<InputError>(HasSubstr("limit of 2048 MiB")));
}

const std::string styles =
    R"(<numFmts><numFmt numFmtId="164" formatCode="[$-407]dd\.mm\.yyyy\ hh:mm;@"/><numFmt numFmtId="165" formatCode="000"/>)"
    R"(<numFmt numFmtId="166" formatCode="0.0&quot; kWh a day&quot;"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>)"
    R"(<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="20"/><xf numFmtId="165"/><xf numFmtId="166"/></cellXfs>)";
const std::string strings =
    R"(<si><t>id</t></si><si><r><t>arr</t></r><r><t>ival </t></r><rPh><t>x</t></rPh></si><si><t>capacity_kwh</t></si><si><t>days</t></si>)";
const std::string heading =
    R"(<row r="3"><c r="B3" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v>2</v></c><c r="F3" t="s"><v>3</v></c></row>)";

TEST(Workbook, CellsAreReadAsTheSpreadsheetShowsThem) {
  const auto book = [](std::string_view serial, std::string properties) {
    const std::string sheet = fmt::format(
        R"(<sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>Our cars</t></is></c></row>{}<row r="4"><c r="B4" s="3"><v>7</v></c>)"
        R"(<c s="1"><v>{}</v></c><c s="4"><f>1+0.234</f><v>1.234</v></c><c r="F4" t="str"><v>weekdays</v></c></row><row r="5">)"
        R"(<c r="B5" t="inlineStr"><is><t>a_x000A_&amp;b</t></is></c><c s="2"><v>2.3125</v></c><c t="inlineStr"><is><t>7,5</t></is></c></row>)"
        R"(</sheetData><mergeCells><mergeCell ref="F4:F5"/></mergeCells>)",
        heading, serial);
    return xlsx({{{"Read me", sheet_of("Fill in the next sheet\n")}, {"Sheet2", sheet}},
                 strings,
                 styles,
                 std::move(properties)});
  };
  for (const std::string& bytes :
       {book("46127.749999999993", ""), book("44665.75", R"(<workbookPr date1904="1"/>)")}) {
    const auto read = read_cars(bytes);
    EXPECT_EQ(read.messages, "");
    EXPECT_THAT(read.rows,
                ElementsAre("007|2026-04-15T18:00+02:00|1.234|1|weekdays", "a\n&b|450 min|7.5|1|weekdays"));
  }
}

TEST(Workbook, AFaultNamesItsSheetAndRow) {
  const auto with_cell = [](std::string_view cell) {
    const std::string row =
        fmt::format(R"(<row r="9"><c r="B9"><v>1</v></c><c s="2"><v>0.5</v></c>{}</row>)", cell);
    return xlsx({{{"Cars", "<sheetData>" + heading + row + "</sheetData>"}}, strings, styles});
  };
  for (const auto& [bytes, cause] : std::vector<std::pair<std::string, std::string>>{
           {with_cell(R"(<c t="e"><v>#DIV/0!</v></c>)"),
            "cars.csv[Cars]:9: column capacity_kwh: error: \"#DIV/0!\" is a spreadsheet's error"},
           {with_cell("<c><f>1+1</f><v/></c>"), "#NOT CALCULATED"},
           {with_cell(R"(<c t="s"><v>4</v></c>)"), "a cell's text is missing"},
           {with_cell(R"(<c r="ZZZZZZZZZZZZZZZ9"><v>4</v></c>)"), "outside"},
           {with_cell(R"(<c r="A9"><v>4</v></c>)"), "out of order"},
           {with_cell("").substr(0, 400), "cut short"},
           {test::zipped({{"cars.csv", one_car}}), "unpack it if it is a zip archive"},
           {xlsx({{{"May", sheet_of(one_car)}, {"June", sheet_of(one_car)}}}),
            "Name the right sheet \"cars\""}}) {
    EXPECT_THAT(read_cars(bytes).messages, HasSubstr(cause));
  }
}

TEST(Workbook, ItsSheetsAreFoundAsAFoldersFilesAre) {
  const test::Scratch scratch;
  const auto path =
      scratch.write("all.xlsx", xlsx({{{"Notes", ""}, {"Cars ", sheet_of(one_car)}, {"batterys", ""}}}));
  Diagnostics diagnostics;
  const auto found =
      find_tables(path, std::array<std::string_view, 3>{"cars", "batteries", "zones"}, diagnostics);
  EXPECT_THAT(test::messages(diagnostics),
              testing::MatchesRegex("all.xlsx.batterys.: error: [^\n]*\"batteries\"[^\n]*\n"));
  ASSERT_EQ(found.size(), 1);
  std::string ids;
  read_records(found.at("cars"), test::cars::spec, {}, diagnostics,
               [&](const Record& row) { ids += row.text(test::cars::id); });
  EXPECT_EQ(ids, "a");
}

}  // namespace
}  // namespace flexor::io
