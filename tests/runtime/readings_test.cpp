#include "runtime/readings.hpp"

#include <gtest/gtest.h>

#include "core/random.hpp"

namespace flexor::runtime {
namespace {

constexpr Instant midnight(Seconds(1'776'211'200));

TEST(Resample, EqualsTheMeanOfEachSecondsLatestReading) {
  constexpr int step = 30, periods = 6;
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<Reading> readings(random.whole(1, 12));
    for (Reading& reading : readings)
      reading = {midnight + Seconds(random.whole(-40, 190)), random.whole(1, 70), {}, random.between(-5, 5)};
    const std::vector<Sample> samples = resample(readings, midnight, Seconds(step), periods);
    for (int t = 0; t < periods; ++t) {
      double sum = 0;
      int seconds = 0;
      for (Instant at = midnight + Seconds(t * step); at < midnight + Seconds((t + 1) * step);
           at += Seconds(1)) {
        const auto own = std::ranges::find_if(
            readings, [&](const Reading& each) { return each.start <= at && at < each.end(); });
        if (own == readings.end()) continue;
        sum += own->kw;
        ++seconds;
      }
      ASSERT_EQ(samples[t].seconds, seconds);
      ASSERT_NEAR(samples[t].kw * seconds, sum, 1e-9);
    }
  }
}

TEST(Resample, AShareOfALongerReadingIsNotMeasured) {
  const std::vector<Reading> readings{{midnight, 900, {}, 2}, {midnight, 3600, {}, 1}};
  const std::vector<Sample> samples = resample(readings, midnight, Minutes(15), 2);
  EXPECT_EQ(samples[0].kw, 2);
  EXPECT_EQ(samples[0].quality, meter::Quality::measured);
  EXPECT_EQ(samples[1].kw, 1);
  EXPECT_EQ(samples[1].quality, meter::Quality::filled);
}

}  // namespace
}  // namespace flexor::runtime
