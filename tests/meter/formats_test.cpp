#include <gmock/gmock.h>

#include <map>

#include "io/record.hpp"
#include "meter/exports.hpp"
#include "support/scratch.hpp"

namespace flexor::meter {
namespace {

using test::take;
using testing::HasSubstr;

std::string nem12(std::string_view records) {
  return fmt::format("100,NEM12,202604200000,A,B\r\n{}900\r\n", records);
}

// Intervals of six hours keep these short.
const std::string uses = "200,NMI1,E1B1,1,E1,N1,M1,KWH,360,\r\n";

TEST(Nem12, UseLessFeedInIsNetUseInMarketTime) {
  const auto taken =
      take({nem12(uses + "300,20261004,6,12,18,24,A,,,20261005000000,\r\n500,O,S1,20261005000000,\r\n"
                         "200,NMI1,E1B1,2,B1,N1,M1,Wh,360,\r\n300,20261004,0,6000,30000,0,A,,,,\r\n"
                         "200,NMI1,E1B1,3,Q1,,M1,kVArh,360,\r\n300,20261004,9,9,9,9,V,,,,\r\n400,1,4,A,,\r\n"
                         "200,NMI1,E1B1,4,E2,N2,M1,kWh,720,\r\n300,20261004,12,0,A,,,,\r\n")},
           {});
  EXPECT_EQ(taken.shown(), "NMI1 2026-10-04T00:00+10:00 360: 2f 2f -2f 4f");
  EXPECT_EQ(taken.shown(Role::exported), "NMI1 2026-10-04T00:00+10:00 360: 0 1 5 0");
}

TEST(Nem12, NullIsAGapAndTheLatestUpdateCounts) {
  const std::string update = nem12(
      uses + "300,20260415,6,0,6,6,V,,,20260420000000,\r\n400,1,1,A,,\r\n400,2,2,N,,\r\n400,3,4,S14,1,\r\n");
  EXPECT_EQ(take({update}, {}).shown(), "NMI1 2026-04-15T00:00+10:00 360: 1 - 1e 1e");
  const std::string first =
      "sep=,\nMy meter\n\n" + nem12(uses + "300,20260415,60,60,60,60,E52,,,20260416000000,\r\n");
  EXPECT_EQ(take({update, first}, {}).shown(), "NMI1 2026-04-15T00:00+10:00 360: 1 10e 1e 1e");
  EXPECT_EQ(take({"200;NMI1;E1;1;E1;N1;M1;kWh;720;\n300;20260415;1,2;2,4;A;;;2,02604E+13;\n"}, {}).shown(),
            "NMI1 2026-04-15T00:00+10:00 720: 0.1 0.2");
}

TEST(Nem12, ADamagedFileIsRefusedAtItsLine) {
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {nem12(uses + "300,20260415,1,2,3,A,,,,\r\n"), ":3: error: the record does not have 4 values"},
           {nem12(uses + "300,20260415,1,2,3,4,5,A,,,,\r\n"), ":3: error: the record does not have 4 values"},
           {nem12(uses + "300,20260231,1,2,3,4,A,,,,\r\n"), ":3: error: \"20260231\" is not a date"},
           {nem12(uses + "300,20260415,1,x,3,4,A,,,,\r\n"), ":3: error: value 2"},
           {nem12(uses + "300,20260415,1,2,3,4,V,,,,\r\n400,1,3,A,,\r\n"),
            ":3: error: no 400 record gives the quality of interval 4"},
           {nem12(uses + "300,20260415,1,2,3,4,V,,,,\r\n400,1,5,A,,\r\n"),
            ":4: error: the 400 record needs a range"},
           {nem12("300,20260415,1,2,3,4,A,,,,\r\n"), ":2: error: a 300 record comes before"},
           {nem12("200,NMI1,E1,1,E1,N1,M1,kWh,7,\r\n"), "no interval length"},
           {"100,NEM13,202604200000,A,B\n", "not NEM12"}}) {
    EXPECT_THAT(take({text}).shown(), HasSubstr(cause));
  }
}

std::string entry(std::string_view self, std::string_view related, std::string_view content) {
  return fmt::format(
      R"(<entry><link rel="self" href="{}"/><link rel="related" href="{}"/><title>Home</title><content>{}</content></entry>)"
      "\n",
      self, related, content);
}

std::string reading(std::string_view start, int value, int quality = 0) {
  const std::string period =
      start.empty()
          ? ""
          : fmt::format("<e:timePeriod><e:duration>1800</e:duration><e:start>{}</e:start></e:timePeriod>",
                        start);
  return fmt::format(
      "<e:IntervalReading><e:cost>7</e:cost><e:ReadingQuality><e:quality>{}</e:quality></"
      "e:ReadingQuality>{}<e:value>{}</e:value></e:IntervalReading>",
      quality, period, value);
}

/// A meter reading of a usage point, with its block before it and its type after it.
std::string channel(std::string_view point, int number, std::string_view type, std::string_view readings) {
  const std::string self = fmt::format("{}/MeterReading/{}", point, number),
                    type_address = fmt::format("/ReadingType/{}", number);
  return entry(self + "/IntervalBlock/1", "",
               fmt::format("<e:IntervalBlock><e:interval><e:start>1776204000</e:start></e:interval>{}</"
                           "e:IntervalBlock>",
                           readings)) +
         entry(self, type_address, "<e:MeterReading/>") +
         entry(
             type_address, "",
             fmt::format("<e:ReadingType><e:intervalLength>1800</e:intervalLength>{}</e:ReadingType>", type));
}

std::string feed(std::string_view entries) {
  return fmt::format(
      R"(<?xml version="1.0"?><feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{}{}</feed>)",
      entries, entry("/UsagePoint/1", "", "<e:UsagePoint/>"));
}

const std::string taken_wh = "<e:flowDirection>1</e:flowDirection><e:uom>72</e:uom>";

TEST(GreenButton, LinksLeadEachBlockToItsUnitAndDirection) {
  const std::string text = feed(
      channel("/UsagePoint/1", 1,
              "<e:flowDirection>19</e:flowDirection><e:powerOfTenMultiplier>3</"
              "e:powerOfTenMultiplier><e:uom>72</e:uom>",
              reading("", 0) + reading("", 2)) +
      channel("/UsagePoint/1", 2, taken_wh, reading("1776205800", 500, 8) + reading("1776204000", 1500)) +
      channel("/UsagePoint/1", 3, "<e:flowDirection>1</e:flowDirection><e:uom>38</e:uom>",
              reading("", 9) + reading("", 9)) +
      channel("/UsagePoint/1", 4, "<e:commodity>7</e:commodity><e:uom>169</e:uom>", reading("", 9)));
  EXPECT_EQ(take({text}).shown(), "Home 2026-04-15T00:00+02:00 30: 3 -3e");
}

TEST(GreenButton, TwoUsagePointsWithOneTitleAreTwoSitesAndARegisterIsDifferenced) {
  const std::string text =
      feed(channel("/UsagePoint/1", 1, taken_wh, reading("", 500)) +
           entry("/UsagePoint/2", "", "<e:UsagePoint/>") +
           channel("/UsagePoint/2", 2, "<e:accumulationBehaviour>1</e:accumulationBehaviour>" + taken_wh,
                   reading("", 90'000) + reading("", 91'000)));
  EXPECT_EQ(take({text}).shown(),
            "Home 2026-04-15T00:00+02:00 30: 1\nHome (/UsagePoint/2) 2026-04-15T00:00+02:00 30: 2");
}

TEST(GreenButton, ADamagedOrHostileFeedIsRefused) {
  const std::string sound = feed(channel("/UsagePoint/1", 1, taken_wh, reading("", 500)));
  std::string deep;
  for (int level = 0; level < 100'000; ++level) deep += "<a>";
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {sound.substr(0, sound.size() - 20), "damaged or cut short"},
           {feed(channel("/UsagePoint/1", 1, "", reading("", 500))), "no link leads"},
           {feed(channel("/UsagePoint/1", 1, taken_wh, reading("soon", 500))),
            "column start: error: \"soon\" is not a number"},
           {feed(""), "no Green Button readings"},
           {R"(<!DOCTYPE feed [<!ENTITY a "aaaa">]><feed>&a;</feed>)", "DOCTYPE"},
           {deep, "deeper than the limit of 64"},
           {"<feed a=\"" + std::string(5 << 20, 'x'), "longer than the limit"}}) {
    EXPECT_THAT(take({text}).shown(), HasSubstr(cause));
  }
}

/// The series that expected.csv names by its site, its channel, or both.
std::optional<Coverage> series_named(const Readings& readings, const std::string& name) {
  for (const Site& site : readings.sites) {
    const auto is = [&](std::string_view channel) {
      return name == fmt::format("{} {}", site.name, channel) ||
             (readings.sites.size() == 1 && name == channel);
    };
    for (const SourceChannel& source : site.sources) {
      if (is(source.label)) return source.coverage;
    }
    for (std::size_t role = 0; role < role_names.size(); ++role) {
      if (is(role_names[role]) && !site.channels[role].empty()) return coverage_of(site, site.channels[role]);
    }
    if (name == site.name || (is("import") && site.sources.size() == 1))
      return coverage_of(site, site[Role::net]);
  }
  return std::nullopt;
}

TEST(RealExports, ReadToTheirPublishedTotalsGivenAtMostZoneUnitAndStamp) {
  const auto folder = test::shared_folder() / "data";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << folder << " is absent";
  const io::Column file{"file"}, series{"series"}, count{"readings"}, first{"first"}, last{"last"},
      missing{"missing"}, step{"step_minutes"}, zone{"timezone"}, unit{"unit"}, stamp{"stamp"},
      total{.name = "total_kwh", .range = {.high = 1e15}};
  std::map<std::string, Readings> read;
  Diagnostics diagnostics;
  std::size_t checked = 0;
  const auto check = [&](const io::Record& row) {
    if (!row.has(total)) return;
    const std::string name(row.text(file));
    SCOPED_TRACE(fmt::format("{} {}", name, row.text(series)));
    if (!read.contains(name)) {
      const Flags flags{std::string(row.text(zone)), std::string(row.text(unit)),
                        std::string(row.text(stamp))};
      read[name] = read_readings(std::vector{folder / name}, parse_flags(flags, {}), diagnostics);
    }
    const Coverage coverage = series_named(read[name], std::string(row.text(series))).value_or(Coverage{});
    EXPECT_EQ(coverage.readings, row.number(count));
    EXPECT_EQ(coverage.missing, row.number(missing));
    EXPECT_EQ(coverage.first, row.instant(first, {}));
    EXPECT_EQ(coverage.last, row.instant(last, {}));
    EXPECT_NEAR(coverage.kwh, row.number(total), 1e-4);
    EXPECT_EQ(read[name].sites.front().hours() * 60, row.number(step));
    ++checked;
  };
  io::read_records({folder / "expected.csv"},
                   {"expected",
                    "",
                    {&file, &series, &count, &first, &last, &missing, &step, &zone, &unit, &stamp, &total}},
                   {}, diagnostics, check);
  EXPECT_EQ(diagnostics.error_count(), 0);
  EXPECT_GT(checked, 400);
}

}  // namespace
}  // namespace flexor::meter
