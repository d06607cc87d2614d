#include <fmt/core.h>
#include <gmock/gmock.h>

#include "core/diagnostics.hpp"
#include "core/random.hpp"
#include "protocol/openadr/ven.hpp"
#include "protocol/openadr/vtn.hpp"
#include "protocol/openadr/wire.hpp"

namespace flexor::protocol::openadr {
namespace {

using portfolio::Command;
using portfolio::Need;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr Instant midnight = std::chrono::sys_days(std::chrono::year(2026) / 4 / 15);
Instant at(double hour) { return midnight + Seconds(static_cast<int>(hour * 3600)); }
Span hours(double from, double to) { return {at(from), at(to)}; }

std::string event_json(std::string_view properties) {
  return fmt::format(R"({{"id": "e1", "programID": "p", "createdDateTime": "2026-04-15T08:00:00Z",
      "modificationDateTime": "2026-04-15T09:00:00.250Z", {}}})",
                     properties);
}

/// With one payload in each interval.
Event event_with(const std::string& type, Period period, const std::vector<std::vector<Value>>& values) {
  Event event{.stamp = {"e1"}, .descriptors = {{type, "KW"}}, .period = period, .now = at(9)};
  for (const std::vector<Value>& own : values)
    event.intervals.push_back({static_cast<int>(event.intervals.size()) + 10, {}, {{type, own}}});
  return event;
}

Event relative(Span span, double kw) {
  return event_with("DISPATCH_SETPOINT_RELATIVE", Period::of(span), {{kw}});
}

Outcome outcome_of(const Event& event, const Terms& terms = {}, Instant now = at(9)) {
  return requests_of({&event, 1}, terms, TimeZone(), now).front();
}

std::vector<Row> rows_in(const Outcome& outcome) {
  EXPECT_FALSE(outcome.refused) << outcome.note;
  EXPECT_LE(outcome.requests.size(), 1U);
  return outcome.requests.empty() ? std::vector<Row>() : outcome.requests.front().rows;
}

template <class Call>
std::string fault_of(Call call) {
  try {
    call();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no fault";
}

TEST(OpenAdrTime, IsExactOrRefused) {
  EXPECT_EQ(parse_time("2026-04-15T18:00:00+02:00"), at(16));
  EXPECT_EQ(parse_time("2026-04-15 18:00:00.000Z"), at(18));
  EXPECT_EQ(parse_time("2026-04-14t20:30:00.999-03:30"), at(0));
  for (const char* now : {"0001-01-01", "0001-01-01T00:00:00", "0001-01-01T00:00:00.000Z"})
    EXPECT_EQ(parse_time(now), beginning_of_time);
  for (const char* bad :
       {"", "2026-04-15", "2026-04-15T18:00:00", "2026-02-30T00:00:00Z", "2026-04-15T24:00:00Z",
        "2026-04-15T18:00:00.Z", "2026-04-15T18:00:00+0200", "2026-04-15T18:00:00Zx"})
    EXPECT_EQ(parse_time(bad), std::nullopt) << bad;
  EXPECT_EQ(rfc3339(at(16.5)), "2026-04-15T16:30:00Z");
}

TEST(OpenAdrTime, DurationsFollowTheCalendar) {
  EXPECT_EQ(parse_duration("P1DT2H30M0.0S")->after(at(0)), at(26.5));
  EXPECT_EQ(parse_duration("P2W")->after(at(0)), at(336));
  EXPECT_EQ(parse_duration("P1M")->after(*parse_time("2028-01-31T10:00:00Z")),
            parse_time("2028-02-29T10:00:00Z"));
  for (const char* endless : {"P9999Y", "P99999999999999999999999W", "P99999999999999999999Y"})
    EXPECT_EQ(parse_duration(endless)->after(at(0)), end_of_time);
  for (const char* bad : {"", "P", "PT", "-PT1H", "PT1.5H", "P1H", "PT1M1H", "P1W1D", "1H"})
    EXPECT_EQ(parse_duration(bad), std::nullopt) << bad;
  for (const char* text : {"PT0S", "P9999Y", "PT1H15M", "P1Y2MT3S"})
    EXPECT_EQ(duration_text(*parse_duration(text)), text);
}

TEST(OpenAdrVen, IntervalsFollowEachOtherUnlessTheySayOtherwise) {
  const Event event = read_event(event_json(R"(
      "priority": null, "duration": "PT0S", "somethingNew": {},
      "payloadDescriptors": [{"payloadType": "DISPATCH_SETPOINT_RELATIVE", "units": "MW"}],
      "intervalPeriod": {"start": "2026-04-15T18:00:00+02:00", "duration": "PT1H"},
      "intervals": [
        {"id": 7, "payloads": [{"type": "DISPATCH_SETPOINT_RELATIVE", "values": [-0.5]}]},
        {"id": 3, "intervalPeriod": {"start": "0001-01-01", "duration": "PT90M"},
         "payloads": [{"type": "DISPATCH_SETPOINT_RELATIVE", "values": [-0.5, 0, -0.25]}]},
        {"id": 4, "intervalPeriod": {"start": "2026-04-15T20:00:00Z"},
         "payloads": [{"type": "DISPATCH_SETPOINT_RELATIVE", "values": [-1]}, {"type": "PRICE", "values": [1]}]}])"));
  for (const Event& same : {event, read_event(write_event(event))}) {
    EXPECT_THAT(rows_in(outcome_of(same)), ElementsAre(Row{hours(16, 17.5), "", Need::reduce, 500},
                                                       Row{hours(18, 18.5), "", Need::reduce, 250},
                                                       Row{hours(20, 21), "", Need::reduce, 1000}));
  }
  EXPECT_THAT(outcome_of(event).note, HasSubstr("PRICE"));
}

TEST(OpenAdrVen, EachPayloadHasItsNeed) {
  const Span span = hours(16, 17);
  const auto rows = [&](const std::string& type, double value, const Terms& terms = {}) {
    return rows_in(outcome_of(event_with(type, Period::of(span), {{value}}), terms));
  };
  EXPECT_THAT(rows("IMPORT_CAPACITY_LIMIT", 9), ElementsAre(Row{span, "", Need::max_import, 9}));
  EXPECT_THAT(rows("EXPORT_CAPACITY_LIMIT", 4), ElementsAre(Row{span, "", Need::max_export, 4}));
  EXPECT_THAT(rows("DISPATCH_SETPOINT", 5),
              ElementsAre(Row{span, "", Need::max_import, 5}, Row{span, "", Need::max_export, -5}));
  EXPECT_THAT(rows("SIMPLE", 2, {.level_kw = {10, 20, 30}}), ElementsAre(Row{span, "", Need::reduce, 20}));
  EXPECT_THAT(rows("SIMPLE", 0), IsEmpty());
  for (const Need need : {Need::reduce, Need::increase})
    EXPECT_THAT(rows("DISPATCH_SETPOINT_RELATIVE", 3, {.positive_means = need}),
                ElementsAre(Row{span, "", need, 3}));
}

TEST(OpenAdrVen, NeverGuesses) {
  const auto refusal = [](const Event& event) {
    const Outcome outcome = outcome_of(event);
    EXPECT_TRUE(outcome.refused && outcome.requests.empty());
    return outcome.note;
  };
  const Period hour = Period::of(hours(16, 17));
  EXPECT_THAT(refusal(relative(hours(16, 17), 5)), HasSubstr("positive_means"));
  EXPECT_THAT(refusal(relative(hours(16, 17), -1e300)), HasSubstr("cannot be"));
  EXPECT_THAT(refusal(event_with("SIMPLE", hour, {{1.0}})), HasSubstr("level_kw"));
  EXPECT_THAT(refusal(event_with("SIMPLE", hour, {{-1.0}})), HasSubstr("not 0, 1, 2 or 3"));
  EXPECT_THAT(refusal(event_with("SIMPLE", hour, {{true}})), HasSubstr("not a number"));
  EXPECT_THAT(refusal(event_with("SIMPLE", {.start = at(16)}, {{0.0}})), HasSubstr("no duration"));
  Event event = relative(hours(16, 17), -5);
  EXPECT_FALSE(lacks_units(event));
  event.descriptors[0].units = "KWH";
  EXPECT_THAT(refusal(event), HasSubstr("KWH"));
  event.descriptors.clear();
  EXPECT_TRUE(lacks_units(event));
  EXPECT_THAT(refusal(event), HasSubstr("no units"));
  event = relative({at(10), at(10) + Seconds(1)}, -5);
  event.duration = parse_duration("P9999Y");
  EXPECT_THAT(refusal(event), HasSubstr("over 20,000 intervals"));
}

TEST(OpenAdrVen, TargetsNameZones) {
  Event event = relative(hours(16, 17), -5);
  event.targets = {"feeder-7", "elsewhere"};
  EXPECT_EQ(rows_in(outcome_of(event, {.zones = {{"feeder-7", "north"}}})).at(0).zone, "north");
  EXPECT_THAT(rows_in(outcome_of(event, {.zones = {{"feeder-8", "south"}}})), IsEmpty());
}

TEST(OpenAdrVen, NowIsWhenTheEventWasIssuedAndNoDurationCancels) {
  Event event = event_with("IMPORT_CAPACITY_LIMIT", {beginning_of_time, parse_duration("PT1H")}, {{9.0}});
  EXPECT_TRUE(starts_now(event));
  EXPECT_EQ(rows_in(outcome_of(event, {}, at(9.25))).at(0).span, hours(9.25, 10));
  EXPECT_THAT(rows_in(outcome_of(event, {}, at(10))), IsEmpty());
  event.intervals[0].period = Period::of(hours(16, 17));
  event.period.duration = Duration{};
  EXPECT_THAT(rows_in(outcome_of(event)), IsEmpty());
}

TEST(OpenAdrVen, AnEndlessEventComesALocalDayAtATime) {
  const TimeZone amsterdam = *TimeZone::find("Europe/Amsterdam");
  const Event event = event_with("IMPORT_CAPACITY_LIMIT", {at(0), parse_duration("P9999Y")}, {{9.0}});
  const auto requests =
      requests_of({&event, 1}, {}, amsterdam, *parse_time("2026-10-24T12:00:00Z"))[0].requests;
  ASSERT_EQ(requests.size(), 2U);
  EXPECT_EQ(requests[0].rows.at(0).span.hours(), 10);
  EXPECT_EQ(requests[1].part, parse_time("2026-10-24T22:00:00Z"));
  EXPECT_EQ(requests[1].rows.at(0).span.hours(), 25);
  EXPECT_THAT(rows_in(outcome_of(relative(hours(40, 41), -5))), IsEmpty()) << "it is over a day ahead";
}

TEST(OpenAdrVen, RepeatsAndPrioritiesAgreeWithAnHourByHourCount) {
  Random random(5);
  for (int round = 0; round < 200; ++round) {
    std::vector<Event> events;
    std::vector<std::map<int, double>> asked(3);
    for (auto& own : asked) {
      const int start = random.whole(0, 16);
      const int length = random.whole(1, 14);
      std::vector<std::vector<Value>> values(random.whole(1, 4));
      for (auto& value : values) value = {-1.0 * random.whole(0, 2)};
      Event& event = events.emplace_back(
          event_with("DISPATCH_SETPOINT_RELATIVE", Period::of(hours(start, start + 1)), values));
      event.duration = Duration{.seconds = std::chrono::hours(length)};
      if (random.chance(0.8)) event.priority = random.whole(0, 2);
      for (int n = 0; n < length; ++n) own[start + n] = -std::get<double>(values[n % values.size()][0]);
    }
    const std::vector<Outcome> outcomes = requests_of(events, {}, TimeZone(), at(9));
    for (std::size_t n = 0; n < events.size(); ++n) {
      std::map<int, double> expected = asked[n];
      for (std::size_t other = 0; other < events.size(); ++other) {
        if (events[other].priority.value_or(9) >= events[n].priority.value_or(9)) continue;
        for (const auto& entry : asked[other]) expected.erase(entry.first);
      }
      std::erase_if(expected, [](const auto& entry) { return entry.first < 9 || entry.second == 0; });
      std::map<int, double> found;
      for (const Row& row : rows_in(outcomes[n])) {
        for (int hour = 0; hour < 40; ++hour) {
          if (!row.span.within(hours(hour, hour + 1)).empty()) found[hour] += row.kw;
        }
      }
      ASSERT_EQ(found, expected) << round;
      // Time alone must not look like a change.
      ASSERT_EQ(still_to_come(rows_in(outcomes[n]), at(14.5)),
                rows_in(requests_of(events, {}, TimeZone(), at(14.5))[n]));
    }
  }
}

std::vector<std::string> lines_of(const Report& report) {
  std::vector<std::string> lines;
  for (const Interval& interval : report.resources.at(0).intervals) {
    const Payload& first = interval.payloads.front();
    lines.push_back(fmt::format("{} {} {} {} {}", interval.id, rfc3339(*interval.period.start).substr(11, 5),
                                duration_text(*interval.period.duration),
                                first.type == "DATA_QUALITY" ? NAN : std::get<double>(first.values[0]),
                                std::get<std::string>(interval.payloads.back().values[0])));
  }
  return lines;
}

TEST(OpenAdrVen, ReportsWhatWasMeasuredAndSaysWhatWasNot) {
  Event event = event_with("DISPATCH_SETPOINT_RELATIVE", Period::of(hours(16, 17)), {{-4.0}, {-4.0}});
  event.wanted_reports = {
      {"DELTA_USAGE"}, {"DEMAND"}, {"READING", "VOLTS"}, {"BASELINE", "KW"}, {"DEMAND", "KW"}};
  Delivery delivery{hours(16, 18),
                    {{hours(16, 16.5), 10, 6}, {hours(16.5, 17), 12, 7}, {hours(17.5, 18), 2, -1}}};
  const std::vector<Report> reports = reports_of(event, delivery, "us");
  ASSERT_EQ(reports.size(), 3U);
  EXPECT_THAT(lines_of(read_report(write_report(reports[0]))),
              ElementsAre("10 16:00 PT1H -4.5 OK", "11 17:00 PT30M nan MISSING", "11 17:30 PT30M -1.5 OK"));
  EXPECT_THAT(lines_of(reports[1]), ElementsAre("10 16:00 PT1H 6.5 OK", "11 17:00 PT30M nan MISSING",
                                                "11 17:30 PT30M nan MISSING"));
  EXPECT_EQ(lines_of(reports[2]).front(), "10 16:00 PT1H 11 OK");
  delivery.complete = false;
  EXPECT_EQ(lines_of(reports_of(event, delivery, "us")[0]).front(), "10 16:00 PT1H -4.5 ESTIMATED");
  EXPECT_EQ(lines_of(reports_of(event, delivery, "us")[1]).front(), "10 16:00 PT1H 6.5 BAD");
}

TEST(OpenAdrWire, AFaultNamesItsPropertyAndSparesOtherEvents) {
  const auto listed = read_events(fmt::format(R"([{}, {}, {{"id": "../auth"}}, 4])",
                                              event_json(R"("intervals": [{"id": 0.5, "payloads": []}])"),
                                              event_json(R"("targets": null)")));
  ASSERT_EQ(listed.size(), 4U);
  EXPECT_EQ(listed[0].id, "e1");
  EXPECT_EQ(listed[0].fault, "intervals[0].id is not a whole number of 32 bits");
  EXPECT_EQ(listed[1].event->now, at(9));
  EXPECT_EQ(listed[2].id, "");
  EXPECT_THAT(fault_of([] { read_events("{}"); }), HasSubstr("not a list"));
  EXPECT_THAT(fault_of([] { read_report(std::string(100'000, '[')); }), HasSubstr("not JSON"));
  EXPECT_THAT(fault_of([] { read_report(R"({"eventID": "1"})"); }), HasSubstr("clientName is missing"));
  EXPECT_THAT(fault_of([] { read_token(R"({"token_type": "bearer", "access_token": "a\r\nX: y"})"); }),
              HasSubstr("access_token"));
}

TEST(OpenAdrVtn, ASignalIsAnIntervalAndNoStandardPayloadIsNegative) {
  const std::vector<Signal> signals{{hours(16, 17), Command::off},
                                    {hours(18, 18.25), Command::setpoint, -3},
                                    {hours(19, 20), Command::limit, 2},
                                    {hours(20, 21), Command::hold}};
  const Event event = read_event(write_event(event_of({"s1", at(9), at(9)}, {"battery"}, signals)));
  std::vector<std::string> last;
  for (const Slot& slot : slots_in(event, hours(0, 24))) {
    EXPECT_EQ(slot.span, signals[last.size()].span);
    last.push_back(slot.interval->payloads.back().type);
  }
  EXPECT_THAT(
      last, ElementsAre("DISPATCH_SETPOINT", "CONTROL_SETPOINT", "CONTROL_SETPOINT", "DISPATCH_INSTRUCTION"));
  EXPECT_EQ(std::get<double>(event.intervals[1].payloads[1].values[0]), -3);
  EXPECT_THAT(write_event(event_of({"s1"}, {"battery"}, {})),
              HasSubstr(R"("intervalPeriod":{"duration":"PT0S","start":"0001-01-01T00:00:00Z"})"));
}

TEST(OpenAdrVtn, ReportsBecomeMeanKw) {
  const Signal signal{hours(16, 17), Command::off};
  const Event event = event_of({"s1"}, {"boiler"}, {&signal, 1});
  Report report{.descriptors = {{"USAGE", "KWH"}, {"DEMAND", "W"}},
                .resources = {{"boiler", {}, {{0, {}, {{"USAGE", {0.25, 1.0}}}}}},
                              {"home",
                               Period::of(hours(15, 15.25)),
                               {{0, {}, {{"DEMAND", {9.0}}, {"DATA_QUALITY", {std::string("BAD")}}}},
                                {1, {}, {{"DEMAND", {-1500.0}}}}}}}};
  std::vector<std::string> lines;
  for (const Reading& one : readings_of(report, event))
    lines.push_back(fmt::format("{} {} {} {}", one.resource, Span{at(0), one.span.start}.hours(),
                                one.span.hours(), one.kw));
  EXPECT_THAT(lines, ElementsAre("boiler 16 0.5 0.5", "boiler 16.5 0.5 2", "home 15.25 0.25 -1.5"));

  const auto fault = [&] { return fault_of([&] { readings_of(report, event); }); };
  report.resources.push_back(report.resources[0]);
  EXPECT_THAT(fault(), HasSubstr("two values"));
  report.resources[0].intervals[0].id = 5;
  EXPECT_THAT(fault(), HasSubstr("has no start"));
  report.resources[0].period = Period::of(hours(1, 2));
  report.descriptors.clear();
  EXPECT_THAT(fault(), HasSubstr("USAGE has no units"));
  report.resources = {{"boiler", {}, {{0, {}, {{"DEMAND", {3.0}}}}}}};
  EXPECT_EQ(readings_of(report, event).at(0).kw, 3) << "it is in the KW that the event asked for";
  report.resources[0].period = Period::of(hours(1, 2));
  EXPECT_EQ(readings_of(report, event_of({"s1"}, {}, {})).at(0).kw, 3) << "also once that is cancelled";
}

}  // namespace
}  // namespace flexor::protocol::openadr
