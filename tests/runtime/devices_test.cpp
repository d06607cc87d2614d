#include <gmock/gmock.h>

#include <cmath>
#include <map>
#include <set>

#include "core/random.hpp"
#include "portfolio/examples/examples.hpp"
#include "portfolio/read/read.hpp"
#include "runtime/devices/post.hpp"
#include "runtime/emulator/physics.hpp"
#include "support/scratch.hpp"

namespace flexor::runtime {
namespace {

using namespace std::chrono_literals;
using namespace devices;
using portfolio::Command;
using testing::DoubleNear;
using testing::ElementsAre;

constexpr Instant noon = std::chrono::sys_days(std::chrono::April / 15 / 2026) + 12h;

portfolio::Portfolio town() {
  const test::Scratch folder;
  for (const auto& [name, text] : portfolio::town(300, LocalDay(std::chrono::April / 15 / 2026), 1))
    folder.write(name, text);
  folder.write("dispatchable.csv", "id,site,min_kw,max_kw,price_per_kwh\nengine,works,5,20,0.01\n");
  folder.write(
      "thermal.csv",
      "id,site,type,control,power_kw,efficiency,capacity_kwh_per_c,loss_kw_per_c,ambient_c,min_c,max_c\n"
      "pump,works,heat_pump,modulating,3,3,8,0.25,5,19,23\n"
      "tank,works,water_heater,on_off,2,1,0.3,0.02,18,45,70\n");
  Diagnostics diagnostics;
  return portfolio::read_portfolio(folder.path(), {}, diagnostics);
}

TEST(Emulator, EveryKindOfDeviceDrawsWhatThePlanExpectsOfItsSignals) {
  const portfolio::Portfolio portfolio = town();
  Random random(1);
  const auto step = static_cast<double>(portfolio.grid.step().count());
  std::set<portfolio::Kind> called;
  for (const portfolio::Site& site : portfolio.sites) {
    emulator::Home home(portfolio, site);
    std::vector<double> expected_kw = portfolio.net_use(site);
    std::multimap<int, std::pair<Names::Index, portfolio::Signal>> signals;
    for (const std::uint32_t index : portfolio.entries_at(site)) {
      const portfolio::Entry& entry = portfolio.entries[index];
      std::vector<double> prices(portfolio.grid.size());
      for (double& price : prices) price = random.normal(0, 0.3);
      portfolio::Moves moves;
      entry.device->respond(portfolio.grid, {prices}, moves);
      add_changes(moves, expected_kw);
      for (const portfolio::Signal& signal : entry.device->signals(moves)) {
        signals.emplace(signal.periods.first, std::pair(entry.id, signal));
        called.insert(entry.kind);
      }
    }
    for (int t = 0; t < portfolio.grid.size(); ++t) {
      for (auto [at, end] = signals.equal_range(t); at != end; ++at) {
        const auto& [id, signal] = at->second;
        home.steer(id, emulator::Control::of(signal.command, signal.kw), signal.periods.last * step);
      }
      const double before_kwh = home.imported_kwh() - home.exported_kwh();
      for (const double share : {0.01, 0.4, 1.0}) home.advance((t + share) * step);
      ASSERT_NEAR((home.imported_kwh() - home.exported_kwh() - before_kwh) / portfolio.grid.hours(),
                  expected_kw[t], 1e-3)
          << "in period " << t << " at " << portfolio.site_names[&site - portfolio.sites.data()];
    }
  }
  EXPECT_EQ(called.size(), portfolio::kind_count);
}

TEST(Emulator, ABatteryStopsWhenItIsEmpty) {
  const test::Scratch folder;
  folder.write("portfolio.toml", "timezone = \"UTC\"\ncurrency = \"EUR\"\n");
  folder.write("request.csv", "start,end,need,kw\n2026-04-15 18:00,2026-04-15 19:00,reduce,1\n");
  folder.write(
      "batteries.csv",
      "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,discharge_efficiency\nb,s,4,2,3,3,0.9\n");
  Diagnostics diagnostics;
  const portfolio::Portfolio portfolio = portfolio::read_portfolio(folder.path(), {}, diagnostics);
  emulator::Home home(portfolio, portfolio.sites[0]);
  home.steer(0, emulator::Control::of(Command::setpoint, -5), emulator::never);
  home.advance(600);
  EXPECT_EQ(home.kw(), -3);
  home.advance(7200);
  EXPECT_NEAR(home.exported_kwh(), 1.8, 1e-9);
  EXPECT_NEAR(home.kw(), 0, 1e-6);
}

std::vector<double> kw_of(Tally& tally, const std::vector<std::pair<Seconds, double>>& samples) {
  std::vector<double> kw;
  for (const auto& [since, kwh] : samples) {
    for (const Interval& reading : tally.add(noon + since, {.imported_kwh = kwh})) kw.push_back(reading.kw);
  }
  return kw;
}

TEST(Tally, ReadsTheEdgesOffTheLineBetweenSamples) {
  Tally tally(15min, std::nullopt);
  EXPECT_THAT(kw_of(tally, {{-1min, 9}, {1min, 11}, {14min, 12}, {17min, 15}, {30min, 15.5}}),
              ElementsAre(DoubleNear(12, 1e-9), DoubleNear(10, 1e-9)));
}

TEST(Tally, LeavesAGapWhereItWouldHaveToGuess) {
  Tally silent(15min, Count{noon, 0, NAN});
  EXPECT_THAT(kw_of(silent, {{5min, 1}, {25min, 2}, {30min, 3}, {45min, 4}}), ElementsAre(4));
  Tally reset(15min, Count{noon, 5, NAN});
  EXPECT_THAT(kw_of(reset, {{5min, 1}, {15min, 9}, {30min, 11}}), ElementsAre(8));
  Tally exporting(15min, Count{noon, 5, NAN});
  EXPECT_THAT(exporting.add(noon + 15min, {.imported_kwh = 6, .exported_kwh = 900}), testing::IsEmpty());
}

TEST(Tally, OneWildSampleMakesNoReading) {
  Tally dips(15min, Count{noon, 100, NAN});
  EXPECT_THAT(kw_of(dips, {{13min, 113}, {14min, 0}, {16min, 116}, {30min, 130}}),
              ElementsAre(DoubleNear(60, 1e-9)));
  Tally leaps(15min, Count{noon, 100, NAN});
  EXPECT_THAT(kw_of(leaps, {{14min, 114}, {15min, 4.29e6}, {16min, 116}, {30min, 130}, {45min, 145}}),
              ElementsAre(60));
}

TEST(Tally, GoesOnAfterARestart) {
  Tally tally(15min, Count{noon, 5, 2});
  EXPECT_EQ(tally.add(noon + 15min, {.imported_kwh = 5.5, .exported_kwh = 3}).at(0).kw, -2);
}

Post post_with(std::vector<Instruction> signals, bool held = false) {
  return Post({.id = 1, .link = {.device = "heater"}, .signals = std::move(signals), .held = held});
}

/// Gives what the visit was to do.
Visit::Task visit(Post& post, Moment now, const std::string& error = {}) {
  Visit done = post.begin(now, 1, true).value();
  done.told = error.empty();
  done.error = error;
  post.finish(done);
  return done.task;
}

TEST(Post, TriesThreeTimesAndThenOnlyOnceARound) {
  Post post = post_with({{noon, noon + 1h, {Command::off}}});
  std::vector<Moment::duration> times;
  for (Moment now = noon; now < noon + 2min; now = post.next_visit(now, now, 1)) {
    visit(post, now, "silent");
    times.push_back(now - noon);
  }
  ASSERT_EQ(times.size(), 5);
  EXPECT_LT(times[2], 1s);
  EXPECT_EQ(times[4] - times[3], 1min);
  const News news = post.take_news(noon + 2min);
  EXPECT_EQ(news.status.state, Status::State::failed);
  EXPECT_EQ(news.receipts.at(0).error, "silent");
  // A write may have arrived without an answer, so it is still handed back.
  EXPECT_FALSE(post.take_news(noon + 2h).status.done);
  EXPECT_EQ(visit(post, noon + 2h), Visit::Task::tell);
  EXPECT_TRUE(post.take_news(noon + 2h).status.done);
}

TEST(Post, WritesNothingToADeviceThatItHasNotSteered) {
  Post fresh = post_with({}), inherited = post_with({}, true);
  EXPECT_EQ(visit(fresh, noon), Visit::Task::look);
  EXPECT_EQ(visit(inherited, noon), Visit::Task::tell);
  EXPECT_EQ(visit(inherited, noon), Visit::Task::look);
}

TEST(Post, WithoutAPermitOnlyHandsBack) {
  Post post = post_with({{noon, noon + 15min, {Command::off}}, {noon + 30min, noon + 1h, {Command::off}}});
  visit(post, noon);
  EXPECT_FALSE(post.begin(noon + 1min, 1, false));
  EXPECT_EQ(post.begin(noon + 15min, 1, false).value().order, std::nullopt);
  EXPECT_FALSE(post.begin(noon + 30min, 1, false));
}

TEST(Post, AVisitThatRunsPastAnEdgeIsFollowedAtOnce) {
  Post post = post_with({{noon, noon + 1h, {Command::hold}}});
  EXPECT_EQ(post.next_visit(noon - 11s, noon - 9s, 1), noon - 10s);
}

}  // namespace
}  // namespace flexor::runtime
