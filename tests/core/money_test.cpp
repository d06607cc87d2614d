#include "core/money.hpp"

#include <gmock/gmock.h>

#include "core/random.hpp"

namespace flexor {
namespace {

Exact exact(double kwh, double price) { return Exact{in_millionths(kwh)} * in_millionths(price); }

TEST(Money, RoundsAHalfAwayFromZeroWhereADoubleWouldNot) {
  const Currency euro{"EUR"};
  EXPECT_EQ(euro.round(exact(1.005, 1)).units, 101);  // as a double it lies below the half
  EXPECT_EQ(euro.round(exact(-1.005, 1)).units, -101);
  EXPECT_EQ(euro.round(exact(1.004999, 1)).units, 100);
  EXPECT_THROW(euro.round(exact(9e11, 9e11)), std::range_error);
}

TEST(Money, IsWrittenAndReadDigitForDigit) {
  const Currency euro{"EUR"};
  EXPECT_EQ(euro.digits({-5}), "-0.05");
  EXPECT_EQ(euro.text({-123456789}), "-1,234,567.89 EUR");
  EXPECT_EQ((Currency{"", 0}.text({1200})), "1,200");
  EXPECT_EQ(euro.parse("9007199254740993.01"), Money{900719925474099301});
  EXPECT_EQ(euro.parse("-1.5"), Money{-150});
  EXPECT_EQ(euro.parse("2.000"), Money{200});
  for (const char* text : {"", "-", "1.005", "1e3", "1,50", "--1"}) EXPECT_FALSE(euro.parse(text)) << text;
}

TEST(Money, APotIsSharedInFullAndNobodyIsOffByAUnit) {
  EXPECT_THAT(share_out({100}, std::vector<Exact>{1, 0, 1, 1}),
              testing::ElementsAre(Money{34}, Money{0}, Money{33}, Money{33}));
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<Exact> weights(random.whole(1, 30));
    double whole = 0;
    for (Exact& weight : weights) whole += static_cast<double>(weight = random.whole(1, 1000));
    const Money pot{random.whole(0, 100000)};
    Money sum;
    for (std::size_t n = 0; const Money part : share_out(pot, weights)) {
      EXPECT_LT(
          std::abs(static_cast<double>(part.units) - static_cast<double>(pot.units * weights[n++]) / whole),
          1);
      sum += part;
    }
    EXPECT_EQ(sum, pot);
  }
}

}  // namespace
}  // namespace flexor
