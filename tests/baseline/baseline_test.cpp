#include <gmock/gmock.h>

#include "baseline/files.hpp"
#include "baseline/forecast.hpp"
#include "baseline/predict.hpp"
#include "core/random.hpp"
#include "support/readings.hpp"
#include "support/scratch.hpp"

namespace flexor::baseline {
namespace {

using namespace std::chrono;
using test::amsterdam;
using test::meter_of;
using test::Moment;
using testing::DoubleNear;
using testing::Each;
using testing::ElementsAre;
using Use = std::function<double(Moment)>;

constexpr LocalDay wednesday = local_days(2026y / June / 17);

double days_before(LocalDay day, Moment moment) { return static_cast<double>((day - moment.day).count()); }

/// Hourly readings of six weeks, and an event in the hour from 17:00 on the last day.
struct Case {
  LocalDay day = wednesday;
  Calendar calendar{amsterdam()};
  Rules rules;
  std::vector<int> left_out;  // days before
  Use temperature;
  std::vector<meter::Site> controls;
  bool whole_day = false;
  Basis basis;

  std::vector<double> baseline(Method method, const Use& use) {
    const DayGrid days(calendar, 1h, day - Days(42), day);
    const auto on_grid = [&](const Use& of) {
      return of ? reference_kw(meter_of("", days.first_day, day, 1h, of), days.grid) : std::vector<double>();
    };
    const int start = days.days[42].first_period + 13;
    const Frame frame = whole_day ? Frame::whole_day(days, 42)
                                  : Frame{42, {start, start + 1, start + 2, start + 3, start + 4}, 4, {4}};
    std::vector<bool> marks(43);
    std::vector<Control> group;
    for (const meter::Site& site : controls) group.push_back({&site, marks});
    for (const int before : left_out) marks[42 - before] = true;
    const Sheet degrees = sheet_of(days, frame, on_grid(temperature), marks);
    const Sheet control = sheet_of(days, frame, control_deviation(days, group, rules, 2), marks);
    const Prediction prediction = predict(
        method, {days, frame, sheet_of(days, frame, on_grid(use), marks), degrees, control}, rules, {42});
    basis = prediction.basis;
    for (int& index : basis.days) index = 42 - index;
    return {prediction.kw[42].begin() + std::ssize(frame.periods) - std::ssize(frame.event),
            prediction.kw[42].end()};
  }
  double at_five(Method method, const Use& use) { return baseline(method, use).front(); }
};

/// Ten working days, newest first, with values that are easy to check by hand. All other readings are far
/// off.
double worked_example(Moment moment) {
  constexpr std::array before{1, 2, 5, 6, 7, 8, 9, 12, 13, 14};
  constexpr std::array event{20, 24, 16, 22, 18, 19, 26, 14, 21, 20},
      window{10, 12, 8, 11, 9, 10, 13, 7, 10, 10};
  const bool in_window = moment.hour >= 13 && moment.hour < 16;
  if (!in_window && moment.hour != 17) return 100;
  if (moment.day == wednesday) return in_window ? 13 : 15;
  const auto n = std::find(before.begin(), before.end(), days_before(wednesday, moment)) - before.begin();
  return n == 10 ? 1000 : in_window ? window[n] : event[n];
}

TEST(DayMatching, AgreesWithTheWorkedExample) {
  Case example;
  EXPECT_DOUBLE_EQ(example.at_five(Method::ten_of_ten, worked_example), 20);
  EXPECT_DOUBLE_EQ(example.at_five(Method::high, worked_example), 22.6);
  EXPECT_DOUBLE_EQ(example.at_five(Method::middle, worked_example), (200 - 26 - 14) / 8.0);
  example.rules.adjustment = Adjustment::ratio;
  EXPECT_DOUBLE_EQ(example.at_five(Method::ten_of_ten, worked_example), 24);
  EXPECT_NEAR(example.at_five(Method::high, worked_example), 26.2321, 5e-5);
  EXPECT_THAT(example.basis.days, ElementsAre(1, 2, 6, 9, 13));
  example.rules = {.working = {5, 4}, .adjustment = Adjustment::add, .adjustment_cap = INFINITY};
  EXPECT_DOUBLE_EQ(example.at_five(Method::high, worked_example), 23.5);
  example.rules.adjustment_cap = 0.1;
  EXPECT_DOUBLE_EQ(example.at_five(Method::high, worked_example), 21 * 1.1);
  example.rules = {.working = {4, 2}};
  EXPECT_DOUBLE_EQ(example.at_five(Method::middle, worked_example), 21);
  EXPECT_THAT(example.basis.days, ElementsAre(1, 6));
}

TEST(DayMatching, LeavesOutHolidaysEventsAndDaysWithGaps) {
  Case example{.calendar = {amsterdam(), {wednesday - Days(2)}}, .left_out = {5}};
  const Use use = [](Moment at) { return at.day == wednesday - Days(6) && at.hour == 17 ? NAN : 1; };
  example.at_five(Method::ten_of_ten, use);
  EXPECT_THAT(example.basis.days, ElementsAre(1, 7, 8, 9, 12, 13, 14, 15, 16, 19));
  example.calendar.holidays.insert(wednesday);
  example.at_five(Method::ten_of_ten, use);
  EXPECT_THAT(example.basis.days, ElementsAre(2, 3, 4, 10));
}

TEST(DayMatching, GivesNothingFromTooFewDays) {
  const auto since = [](int days) {
    return [=](Moment at) { return days_before(wednesday, at) > days ? NAN : days_before(wednesday, at); };
  };
  for (const Method method : {Method::ten_of_ten, Method::middle, Method::high, Method::regression})
    EXPECT_TRUE(std::isnan(Case().at_five(method, since(6)))) << name_of(method);
  EXPECT_DOUBLE_EQ(Case().at_five(Method::ten_of_ten, since(7)), (1 + 2 + 5 + 6 + 7) / 5.0);
  EXPECT_DOUBLE_EQ(Case().at_five(Method::middle, since(7)), (2 + 5 + 6) / 3.0);
}

TEST(DayMatching, FollowsTheWallClockOnADayOnWhichItChanges) {
  const Use by_clock = [](Moment at) { return at.hour; };
  const std::vector<double> autumn =
      Case{.day = local_days(2026y / October / 25), .whole_day = true}.baseline(Method::ten_of_ten, by_clock);
  ASSERT_EQ(autumn.size(), 25);
  EXPECT_THAT(std::vector(autumn.begin(), autumn.begin() + 5), ElementsAre(0, 1, 2, 2, 3));
  EXPECT_EQ(autumn.back(), 23);
  const std::vector<double> spring =
      Case{.day = local_days(2026y / March / 29), .whole_day = true}.baseline(Method::regression, by_clock);
  ASSERT_EQ(spring.size(), 23);
  EXPECT_THAT(std::vector(spring.begin(), spring.begin() + 4), ElementsAre(0, 1, 3, 4));

  Case after{.day = local_days(2026y / October / 31)};
  EXPECT_EQ(after.at_five(Method::ten_of_ten, by_clock), 17);
  EXPECT_THAT(after.basis.days, ElementsAre(7, 13, 14, 20)) << "the long Sunday is no reference";
}

TEST(DayMatching, AddsInPlaceOfARatioWhereASiteExports) {
  Case example{.rules = {.adjustment = Adjustment::ratio, .adjustment_cap = INFINITY}};
  EXPECT_NEAR(
      example.at_five(Method::ten_of_ten,
                      [](Moment at) { return (at.hour < 17 ? -0.01 : 2) + (at.day == wednesday ? 0.5 : 0); }),
      2.5, 1e-12);
}

TEST(MeterBefore, HoldsTheLastHour) {
  EXPECT_EQ(Case().at_five(Method::meter_before, [](Moment at) { return at.hour; }), 16);
}

TEST(Regression, RecoversAWeekAndAHeatingLineThatBends) {
  const Use weather = [](Moment at) {
    return 13 + 9 * std::sin(1.3 * days_before(wednesday, at) + 4) + at.hour / 10;
  };
  const Use use = [&](Moment at) {
    return weekday(at.day).c_encoding() + at.hour / 7 + 0.4 * std::max(0.0, (55 - 32) / 1.8 - weather(at));
  };
  const double truth = use({wednesday, 17});
  EXPECT_NEAR((Case{.temperature = weather}.at_five(Method::regression, use)), truth, 1e-5);
  EXPECT_GT(std::abs(Case().at_five(Method::regression, use) - truth), 0.5);
}

TEST(ControlGroup, MovesASiteAsTheOthersMovedAlsoWhenClocksChange) {
  for (const LocalDay day : {wednesday, local_days(2026y / October / 25)}) {
    const auto home = [=](double size) {
      return [=](Moment at) { return size * (at.day == day ? 1.5 : 1); };
    };
    Case example{.day = day, .whole_day = true};
    example.controls.push_back(meter_of("a", day - Days(42), day, 15min, home(1)));
    EXPECT_TRUE(std::isnan(example.at_five(Method::control, home(2)))) << "one site is no group";
    example.controls.push_back(meter_of("b", day - Days(42), day, 60min, home(7)));
    example.controls.push_back(
        meter_of("broken", day - Days(42), day, 60min, [=](Moment at) { return at.day == day ? 300 : 2; }));
    EXPECT_THAT(example.baseline(Method::control, home(2)), Each(DoubleNear(3, 1e-12)));
  }
}

TEST(ControlGroup, NoSingleSiteMovesIt) {
  const auto with_farm = [](double kw_today) {
    Case example;
    for (int n = 0; n < 8; ++n)
      example.controls.push_back(
          meter_of("home", wednesday - Days(42), wednesday, 1h, [](Moment) { return 1; }));
    example.controls.push_back(meter_of("farm", wednesday - Days(42), wednesday, 1h,
                                        [=](Moment at) { return at.day == wednesday ? kw_today : 100; }));
    return example.at_five(Method::control, [](Moment) { return 1; });
  };
  EXPECT_DOUBLE_EQ(with_farm(150), 1.1) << "it counts as two homes";
  EXPECT_DOUBLE_EQ(with_farm(500), 1);
}

TEST(Resampling, AgreesWithAMeanOverMinutes) {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const Minutes own(random.one_of({5, 10, 15, 30, 60})), step(random.one_of({5, 12, 15, 20, 60}));
    const meter::Site site =
        meter_of("", wednesday, wednesday, own,
                 [&](Moment) { return random.chance(0.05) ? NAN : random.between(-1, 3); }, {});
    const Instant start = site.start + Minutes(random.whole(-200, 1300));
    std::vector<double> kw(12);
    resample(site, meter::Role::net, meter::Quality::measured, start, step, kw);
    for (int period = 0; period < 12; ++period) {
      double sum = 0;
      for (Instant at = start + period * step; at < start + (period + 1) * step; at += 1min)
        sum += at < site.start || at >= site.start + 24h ? NAN
                                                         : site[meter::Role::net].kw[(at - site.start) / own];
      EXPECT_THAT(kw[period],
                  testing::NanSensitiveDoubleNear(sum / static_cast<double>(step.count()), 1e-12));
    }
  }
}

TEST(Margin, FollowsTheTableOfStudentsT) {
  for (const auto& [count, factor] : {std::pair{3, 3.182}, {5, 2.571}, {10, 2.228}, {28, 2.048}})
    EXPECT_NEAR(margin_of(std::vector(count, 1.0)), factor, 0.005);
  EXPECT_TRUE(std::isnan(margin_of(std::vector(2, 1.0))));
}

TEST(EventDays, AreLeftOutForAllWhileTheyAreRare) {
  const DayGrid days({}, 1h, wednesday - Days(30), wednesday);
  const auto count = [](const std::vector<bool>& marks) {
    return std::count(marks.begin(), marks.end(), true);
  };
  EarlierCalls calls;
  calls.add("a", {days.grid.start_of(5 * 24 + 22), days.grid.start_of(7 * 24)});
  EXPECT_EQ(count(EventDays(calls, days, 30).of("b")), 2);
  for (int day = 10; day < 20; ++day) calls.add("a", {days.grid.start_of(day * 24 + 18)});
  EXPECT_EQ(count(EventDays(calls, days, 30).of("a")), 12);
  EXPECT_EQ(count(EventDays(calls, days, 30).of("b")), 0);
}

TEST(Forecast, TakesTheMethodThatFitsAndNeverSeesItsOwnDay) {
  const Use weekly = [](Moment at) {
    return at.day >= wednesday ? 99 : weekday(at.day).c_encoding() + at.hour;
  };
  const meter::Readings readings{
      amsterdam(),
      {meter_of("old", wednesday - Days(35), wednesday + Days(2), 30min, weekly),
       meter_of("new", wednesday - Days(3), wednesday - Days(3), 60min, [](Moment) { return 2; }),
       meter_of("later", wednesday, wednesday, 60min, weekly)}};
  const Forecast forecast = make_forecast(readings, {.day = wednesday, .days = 2, .calendar = {amsterdam()}});
  EXPECT_EQ(forecast.method, Method::regression);
  ASSERT_EQ(forecast.series[0].kw.size(), 96);
  EXPECT_NEAR(forecast.series[0].kw[35], 3 + 17.5, 1e-9);
  EXPECT_NEAR(forecast.series[0].kw[48], 4, 1e-9);
  EXPECT_NEAR(forecast.series[0].error_kw, 0, 1e-9);
  EXPECT_TRUE(forecast.series[1].few_days);
  EXPECT_THAT(forecast.series[1].kw, Each(2));
  EXPECT_TRUE(forecast.series[2].kw.empty());
}

TEST(Forecast, IsTestedAsFarAheadAsItLooks) {
  const LocalDay saturday = wednesday + Days(3);
  const meter::Readings rising{amsterdam(),
                               {meter_of("a", wednesday - Days(40), wednesday, 60min,
                                         [](Moment at) { return 100 - days_before(wednesday, at); })}};
  const Forecast near = make_forecast(rising, {wednesday + Days(1), 1, Method::ten_of_ten, {amsterdam()}});
  const Forecast far = make_forecast(rising, {saturday, 1, Method::ten_of_ten, {amsterdam()}});
  EXPECT_EQ(far.days_ahead, 3);
  EXPECT_LT(far.series[0].bias_kw, near.series[0].bias_kw - 1.5);
  EXPECT_NEAR(far.last_week.bias, -7 / 93.5, 1e-9);
}

TEST(WeatherFile, TakesGapsAndFahrenheitAndRefusesKelvin) {
  const test::Scratch scratch;
  Diagnostics diagnostics;
  const Weather weather = read_weather(
      {scratch.write(
          "w.csv",
          "time,wind,Temperature (°F)\n2026-06-17 00:00,3,50\n2026-06-17 01:00,3,\n2026-06-17 02:00,3,32\n")},
      {}, {}, diagnostics);
  const Instant midnight = TimeZone().start_of(wednesday);
  EXPECT_EQ(diagnostics.error_count(), 0);
  EXPECT_DOUBLE_EQ(weather.at(midnight + 59min), 10);
  EXPECT_TRUE(std::isnan(weather.at(midnight + 1h)));
  EXPECT_EQ(weather.at(midnight + 2h), 0);
  read_weather({scratch.write("k.csv", "time,temp\n2026-06-17 00:00,283\n")}, {}, {}, diagnostics);
  EXPECT_EQ(diagnostics.error_count(), 1);
}

}  // namespace
}  // namespace flexor::baseline
