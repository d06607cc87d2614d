// Contract checks and signals, on plans small enough to follow by hand.

#include <gtest/gtest.h>

#include "support/devices.hpp"

namespace flexor::portfolio {
namespace {

using namespace std::chrono;

/// Eight half hours from 22:00, so the fifth starts a new day. The last is closed.
class Contracts : public testing::Test {
 protected:
  Series flat(double value) const { return {ones_.data(), value}; }
  Availability open() const { return open_; }

  static Moves changed(std::initializer_list<int> periods, double kw) {
    Moves moves;
    for (const int t : periods) moves.push_back({t, kw});
    return moves;
  }

  static std::string text_of(const std::vector<Signal>& signals) {
    std::ostringstream text;
    for (const Signal& s : signals)
      text << name_of(s.command) << ' ' << s.periods.first << '-' << s.periods.last << ' ' << s.kw << ';';
    return text.str();
  }

  TimeGrid grid{TimeZone(), sys_days(2026y / April / 15) - 2h, 30min, 8};

 private:
  std::vector<double> ones_ = std::vector(8, 1.0);
  SeriesStore store_;
  Availability open_ = store_.keep(std::vector{true, true, true, true, true, true, true, false});
};

TEST_F(Contracts, ASwitchableLoadKeepsItsLimits) {
  const Switchable load({flat(2), open(), 0.4, 1, 2, 2});
  EXPECT_DOUBLE_EQ(load.check(grid, changed({0, 1, 4}, -2)).cost, 0.6);
  EXPECT_EQ(load.check(grid, changed({0, 1, 2}, -2)).breach, "off for too long");
  EXPECT_EQ(load.check(grid, changed({0, 3}, -2)).breach, "too many events in a day");
  EXPECT_EQ(load.check(grid, changed({2, 4}, -2)).breach, "too short a rest");
  EXPECT_EQ(load.check(grid, changed({7}, -2)).breach, "off outside its available hours");
  EXPECT_EQ(load.check(grid, changed({0}, -1)).breach, "neither off nor left alone");
  EXPECT_EQ(text_of(load.signals(changed({0, 1, 4}, -2))), "off 0-2 0;off 4-5 0;");
}

TEST_F(Contracts, AnEventStartsBeforeMidnightToUseTheOldDaysAllowance) {
  const Switchable load({flat(2), open(), 0.4, 1, 2, 1});
  const std::vector<double> per_kw{0, 0, 0, 0, 5, 0, 5, 0};
  Moves moves;
  load.respond(grid, {per_kw}, moves);
  EXPECT_EQ(moves, changed({3, 4, 6}, -2));
}

TEST_F(Contracts, AGeneratorIsOnlyCut) {
  const Curtailable roof({flat(-4), open(), flat(0.3)});
  EXPECT_DOUBLE_EQ(roof.check(grid, changed({1, 2}, 3)).cost, 0.9);
  EXPECT_EQ(roof.check(grid, changed({1}, 5)).breach, "cut by too much");
  EXPECT_EQ(roof.check(grid, changed({1}, -1)).breach, "raised above its baseline");
  EXPECT_EQ(Curtailable({flat(-4), open(), flat(0.3), 1, true}).check(grid, changed({1}, 3)).breach,
            "partly disconnected");
  EXPECT_EQ(text_of(roof.signals(changed({1, 2}, 3))), "limit 1-3 -1;");
}

TEST_F(Contracts, AnApplianceMovesWholeAndDoesNotRunTwice) {
  const Shiftable washer({{2, 1}, 3, {1, 7}, 0.2});
  const Moves later{{3, -2}, {4, -1}, {5, 2}, {6, 1}};
  const Moves earlier{{2, 2}, {3, -1}, {4, -1}};
  EXPECT_DOUBLE_EQ(washer.check(grid, later).cost, 0.2);
  EXPECT_EQ(text_of(washer.signals(later)), "hold 3-5 0;start 5-7 0;");
  EXPECT_EQ(text_of(washer.signals(earlier)), "start 2-4 0;hold 4-5 0;");
  EXPECT_FALSE(washer.check(grid, {{3, -2}, {5, 2}}).kept());
  EXPECT_FALSE(washer.check(grid, {{0, 2}, {1, 1}, {3, -2}, {4, -1}}).kept());
}

TEST_F(Contracts, ARunKeepsItsEnergyOffTheGrid) {
  EXPECT_EQ(run_shape(std::vector{3.0}, 20, 15).size(), 2U);
  EXPECT_NEAR(run_shape(std::vector{3.0}, 20, 15)[1], 1, 1e-12);
  EXPECT_EQ(run_shape(std::vector{4.0, 2.0}, 45, 15), (std::vector{4.0, 3.0, 2.0}));
}

TEST_F(Contracts, ABatteryKeepsItsRatingsAndLevels) {
  const Store battery({{2, 1, 4, 4, 2, 0.5, 1}, {0, 8}, open(), {}, 2, flat(0.1), flat(0.3), flat(0.3)});
  EXPECT_DOUBLE_EQ(battery.check(grid, {{0, -2}, {1, 4}}).cost, 0.5);
  EXPECT_EQ(battery.check(grid, {{0, -2}, {1, 3}}).breach, "ends with too little charge");
  EXPECT_EQ(battery.check(grid, changed({0, 1}, -2)).breach, "below its least charge");
  EXPECT_EQ(battery.check(grid, changed({0, 1, 2}, 4)).breach, "above its capacity");
  EXPECT_EQ(battery.check(grid, changed({0}, 5)).breach, "past its power rating");
  EXPECT_EQ(battery.check(grid, changed({7}, 1)).breach, "controlled outside its available hours");
}

TEST_F(Contracts, ADeferredCarIsHeldUntilItsTurn) {
  const Store car({{10, 0, 40, 6, 0}, {1, 6}, open(), {6, 0, 0, 0, 0}, 13, flat(0), flat(0.1), flat(0)});
  const Moves deferred{{1, -6}, {4, 6}};
  EXPECT_DOUBLE_EQ(car.check(grid, deferred).cost, 0.3);
  EXPECT_EQ(text_of(car.signals(deferred)), "setpoint 1-4 0;setpoint 4-5 6;");
}

}  // namespace
}  // namespace flexor::portfolio
