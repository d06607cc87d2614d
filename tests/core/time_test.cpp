#include <gtest/gtest.h>

#include "core/time_grid.hpp"

namespace flexor {
namespace {

using namespace std::chrono;

TimeZone amsterdam() { return TimeZone::find("Europe/Amsterdam").value(); }

TEST(TimeZone, ADayHas23To25Hours) {
  const auto length = [](LocalDay day) {
    return amsterdam().start_of(day + Days(1)) - amsterdam().start_of(day);
  };
  EXPECT_EQ(length(LocalDay(2026y / March / 29)), 23h);
  EXPECT_EQ(length(LocalDay(2026y / April / 15)), 24h);
  EXPECT_EQ(length(LocalDay(2026y / October / 25)), 25h);
}

TEST(TimeZone, ARepeatedTimeHasTwoMoments) {
  const Occurrence twice = amsterdam().occurrence(LocalDay(2026y / October / 25) + 150min);
  EXPECT_EQ(twice.kind, Occurrence::Kind::repeated);
  EXPECT_EQ(amsterdam().format(twice.first), "2026-10-25T02:30+02:00");
  EXPECT_EQ(amsterdam().format(twice.second), "2026-10-25T02:30+01:00");
}

TEST(TimeZone, ASkippedTimeIsReadOnTheOldClock) {
  const Occurrence never = amsterdam().occurrence(LocalDay(2026y / March / 29) + 150min);
  EXPECT_EQ(never.kind, Occurrence::Kind::skipped);
  EXPECT_EQ(amsterdam().format(never.first), "2026-03-29T03:30+02:00");
}

TEST(TimeZone, OffsetsWestOfGreenwichKeepTheirMinutes) {
  EXPECT_EQ(TimeZone::find("America/St_Johns").value().format(sys_days(2026y / January / 2)),
            "2026-01-01T20:30-03:30");
}

TEST(TimeZone, AMisspeltNameGetsASuggestion) {
  EXPECT_FALSE(TimeZone::find("Europe/Amsterdan"));
  EXPECT_EQ(TimeZone::remedy_for("Europe/Amsterdan"), "Did you mean \"Europe/Amsterdam\"?");
}

TEST(TimeGrid, RoundsBothWaysAlsoBeforeItsStart) {
  const Instant start = sys_days(2026y / April / 15);
  const TimeGrid grid(TimeZone(), start, 15min, 96);
  EXPECT_EQ(grid.round_down(start + 20min), 1);
  EXPECT_EQ(grid.round_up(start + 20min), 2);
  EXPECT_EQ(grid.round_up(start + 30min), 2);
  EXPECT_EQ(grid.round_down(start - 20min), -2);
  EXPECT_EQ(grid.round_up(start - 20min), -1);
}

}  // namespace
}  // namespace flexor
