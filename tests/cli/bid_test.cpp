#include <gmock/gmock.h>

#include "support/program.hpp"

namespace flexor::cli {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

class Bidding : public test::Program {
 protected:
  /// For six hours of the example.
  int bid(const std::string& into, std::vector<std::string> flags) {
    flags.insert(flags.begin(), {"bid", at("microgrid"), "--from", "2026-04-15 16:00", "--to",
                                 "2026-04-15 22:00", "--scenarios", "3", "--out", at(into)});
    return flexor(flags);
  }
  void SetUp() override { ASSERT_EQ(flexor({"example", "microgrid", "--out", at("microgrid")}), 0); }
};

TEST_F(Bidding, WritesTheSameFilesOnAnyNumberOfThreads) {
  ASSERT_EQ(bid("one", {"--fatigue", "0.02", "--threads", "1"}), 0) << err;
  EXPECT_EQ(err, "");
  EXPECT_THAT(
      out, testing::ContainsRegex("has not seen it costs [0-9.]+ USD, and [0-9.]+ USD in the dearest 10 %"));
  ASSERT_EQ(bid("two", {"--fatigue", "0.02", "--threads", "2"}), 0) << err;
  EXPECT_THAT(folder.read("one/bids.csv"), StartsWith("time,price,kw\n2026-04-15T16:00+02:00,"));
  for (const char* title :
       {"Cost and risk", "The cost of each signal saved", "Clearing price", "On days that it has not seen"})
    EXPECT_THAT(folder.read("one/report.html"), HasSubstr(title));
  for (const auto& file : std::filesystem::directory_iterator(at("one"))) {
    const std::string name = file.path().filename();
    EXPECT_TRUE(folder.read("one/" + name) == folder.read("two/" + name)) << name;
  }
}

TEST_F(Bidding, TheScenariosAndTheMarketThatItWritesGiveTheSameBidAgain) {
  folder.write("microgrid/forecast_errors.csv", "series,deviation\nload,10 %\nmg2,0.2\n");
  ASSERT_EQ(bid("drawn", {"--bid-only", "--gap", "0"}), 0) << err;
  folder.write("microgrid/scenarios.csv", folder.read("drawn/scenarios.csv"));
  ASSERT_EQ(bid("given", {"--bid-only", "--gap", "0", "--market", at("drawn/market.csv")}), 0) << err;
  EXPECT_NEAR(figure("given", "objective"), figure("drawn", "objective"), 1e-3);
  EXPECT_EQ(bid("drawn", {"--market", at("drawn/market.csv"), "--bid-only"}), 2);

  EXPECT_EQ(bid("kkt", {"--market", at("drawn/market.csv"), "--method", "kkt"}), 2);
  EXPECT_THAT(err, HasSubstr("add --foresight"));
  EXPECT_FALSE(std::filesystem::exists(at("kkt")));
}

TEST_F(Bidding, ForesightLeavesNoBidToSend) {
  ASSERT_EQ(bid("out", {"--bid-only"}), 0) << err;
  const double one_curve = figure("out", "objective");
  ASSERT_EQ(bid("out", {"--bid-only", "--foresight"}), 0) << err;
  EXPECT_LT(figure("out", "objective"), one_curve);
  EXPECT_FALSE(std::filesystem::exists(at("out/bids.csv")));
}

}  // namespace
}  // namespace flexor::cli
