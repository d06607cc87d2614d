#include <fmt/core.h>
#include <gmock/gmock.h>

#include <map>

#include "baseline/files.hpp"
#include "core/money.hpp"
#include "page/summary.hpp"
#include "settle/files/agreement.hpp"
#include "support/program.hpp"
#include "support/readings.hpp"
#include "support/reference.hpp"
#include "trust/history_file.hpp"
#include "trust/rules_file.hpp"

namespace flexor::cli {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono;
using testing::HasSubstr;
using testing::Not;
using Words = std::vector<std::string>;

class Settle : public test::Program {
 protected:
  static std::int64_t cents(const std::string& amount) {
    return Currency().parse(amount).value_or(Money{-999999}).units;
  }

  void plan_street() {
    ASSERT_EQ(flexor({"example", "street", "--out", at("street")}), 0) << err;
    ASSERT_EQ(flexor({"plan", at("street"), "--out", at("plan")}), 0) << err;
  }
  int settle_street(const std::string& into, const Words& more = {}) {
    Words words{"settle", at("street"), "--plan",  at("plan"),
                "--out",  at(into),     "--meter", at("street/readings.csv")};
    words.insert(words.end(), more.begin(), more.end());
    return flexor(words);
  }
};

/// Members that do just what the schedule says, but for one. Their names are numbers, as meters' often are.
TEST_F(Settle, ThreeDaysOfForecastPlanAndSettleFeedEachOther) {
  const TimeZone zone = test::amsterdam();
  const LocalDay first = local_days(2026y / October / 24);  // the second day has 25 hours
  folder.write("homes/portfolio.toml", "timezone = \"Europe/Amsterdam\"\ncurrency = \"EUR\"\n");
  folder.write("homes/dimmable.csv",
               "id,site,profile,price_per_kwh\nd1,1,1,0.1\nd2,2,1,0.2\nd3,3,1,0.3\nd4,4,1,0.4\n");
  Words meters;
  const auto add_readings = [&](LocalDay from, LocalDay to, const Rows& schedule) {
    std::map<std::string, double> changes;
    for (const auto& row : schedule)
      changes[row.at("time") + row.at("device")] =
          std::stod(row.at("planned_kw")) - std::stod(row.at("baseline_kw"));
    std::string text = "time,site,kw\n";
    for (Instant time = zone.start_of(from); time < zone.start_of(to + Days(1)); time += 15min) {
      const std::string stamp = zone.format(time);
      for (int site = 1; site <= 4; ++site)
        text += fmt::format("{},{},{}\n", stamp, site,
                            site + std::stod(stamp.substr(11, 2)) / 8 +
                                (site == 2 ? 0 : changes[fmt::format("{}d{}", stamp, site)]));
    }
    meters.push_back(folder.write(to_text(to) + ".csv", text).string());
  };
  add_readings(first - Days(21), first - Days(1), {});
  Words history;
  for (int n = 0; n < 3; ++n) {
    const std::string day = to_text(first + Days(n)), settled = "settled" + day;
    const auto run = [&](Words words) {
      for (const Words* more : {&meters, &history}) words.insert(words.end(), more->begin(), more->end());
      return flexor(words);
    };
    ASSERT_EQ(run({"forecast", "--day", day, "--timezone", zone.name(), "--out", at("forecast")}), 0) << err;
    fs::copy_file(at("forecast/series.csv"), at("homes/series.csv"), fs::copy_options::overwrite_existing);
    std::string sites = "site,metered_load\n";
    for (const auto& row : rows("forecast/errors.csv"))
      sites += row.at("site") + "," + row.at("series") + "\n";
    folder.write("homes/sites.csv", sites);
    // The homes use 19 kW then, so the cut follows from the forecast alone.
    folder.write("homes/request.csv",
                 fmt::format("start,end,need,kw\n{0} 18:00,{0} 19:00,max_import,16\n", day));
    ASSERT_EQ(flexor({"plan", at("homes"), "--out", at("plan")}), 0) << err;
    add_readings(first + Days(n), first + Days(n), rows("plan/schedule.csv"));
    ASSERT_EQ(run({"settle", at("homes"), "--plan", at("plan"), "--baseline", n == 2 ? "plan" : "auto",
                   "--out", at(settled), "--meter"}),
              0)
        << err;
    history = {"--history", at(settled + "/history.csv")};

    EXPECT_EQ(field(settled, "amount"), "0.40") << day;
    EXPECT_NEAR(std::stod(field(settled, "delivered_kwh")), 2, 1e-5) << day;
    EXPECT_EQ(rows(settled + "/history.csv").size(), 3 * (n + 1));
    EXPECT_EQ(rows(settled + "/delivery.csv").front().at("time"),
              day + (n == 0 ? "T18:00+02:00" : "T18:00+01:00"));
    const Rows rates = rows(settled + "/rates.csv");
    EXPECT_EQ(rates.at(0).at("rate"), n == 0 ? "2.333333" : "5");
    EXPECT_EQ(rates.at(0).at("monthly_rate"), n == 0 ? "2" : "4");
    EXPECT_EQ(rates.at(1).at("rate"), "1");
    EXPECT_EQ(rates.at(3).at("rate_after"), "");
    EXPECT_GT(std::stod(rates.at(0).at("share")), std::stod(rates.at(1).at("share")));
  }
}

TEST_F(Settle, StatementsAddUpAndFilesAreTheSameOnAnyNumberOfThreads) {
  plan_street();
  ASSERT_EQ(settle_street("one", {"--scheme", "rated", "--threads", "1"}), 0) << err;
  ASSERT_EQ(settle_street("two", {"--scheme", "rated", "--threads", "2"}), 0) << err;
  for (const auto& entry : fs::recursive_directory_iterator(at("one"))) {
    const std::string name = fs::relative(entry.path(), at("one")).string();
    EXPECT_TRUE(entry.is_directory() || folder.read("one/" + name) == folder.read("two/" + name)) << name;
  }
  std::map<std::string, std::int64_t> lines;
  for (const auto& line : rows("one/statements.csv")) lines[line.at("site")] += cents(line.at("amount"));
  std::int64_t total = 0;
  for (const auto& payment : rows("one/payments.csv")) {
    EXPECT_EQ(lines[payment.at("site")], cents(payment.at("amount")));
    EXPECT_THAT(folder.read("one/" + payment.at("statement")), HasSubstr(payment.at("amount") + " EUR"));
    total += cents(payment.at("amount"));
  }
  EXPECT_GT(total, 0);
  EXPECT_EQ(total, cents(field("one", "amount")));
  EXPECT_THAT(folder.read("one/statements/home01.html"), Not(HasSubstr("home02")));
  ASSERT_EQ(settle_street("one", {"--pages", "0"}), 0) << err;
  EXPECT_FALSE(fs::exists(at("one/statements/home01.html")));
}

TEST_F(Settle, AgainYieldsTheDifferenceHoweverOften) {
  plan_street();
  const std::string fix =
      folder.write("fix.csv", "time,site,kw\n2026-04-15 18:00,home01,9\n2026-04-15 18:15,home01,9\n")
          .string();
  ASSERT_EQ(settle_street("first"), 0) << err;
  ASSERT_EQ(settle_street("same", {"--previous", at("first"), "--history", at("first/history.csv")}), 0)
      << err;
  for (const auto& payment : rows("same/payments.csv")) EXPECT_EQ(payment.at("amount"), "0.00");
  for (const std::string name : {"/history.csv", "/rates.csv"})
    EXPECT_EQ(folder.read("same" + name), folder.read("first" + name));
  ASSERT_EQ(settle_street("fixed", {fix, "--previous", at("same")}), 0) << err;
  ASSERT_EQ(settle_street("afresh", {fix}), 0) << err;
  EXPECT_LT(cents(field("fixed", "amount")), 0);
  EXPECT_EQ(cents(field("first", "amount")) + cents(field("fixed", "amount")),
            cents(field("afresh", "amount")));
  for (const std::string name : {"/history.csv", "/rates.csv"})
    EXPECT_EQ(folder.read("fixed" + name), folder.read("afresh" + name));

  EXPECT_EQ(settle_street("twice", {"--history", at("first/history.csv")}), 2);
  EXPECT_THAT(err, HasSubstr("would be paid twice"));
  EXPECT_EQ(settle_street("first", {"--previous", at("first")}), 2);
  const std::string payments = folder.read("first/payments.csv");
  folder.write("first/payments.csv", payments.substr(0, payments.rfind("home30,")));
  EXPECT_EQ(settle_street("twice", {"--previous", at("first")}), 2);
  EXPECT_THAT(err, HasSubstr("do not add up"));
  EXPECT_FALSE(fs::exists(at("twice")));
}

TEST_F(Settle, AgainKeepsTheSchemeAndTheBaselineUnlessOthersAreNamed) {
  plan_street();
  ASSERT_EQ(settle_street("first", {"--scheme", "rated", "--baseline", "high"}), 0) << err;
  ASSERT_EQ(settle_street("same", {"--previous", at("first")}), 0) << err;
  EXPECT_EQ(field("same", "amount"), "0.00");
  ASSERT_EQ(settle_street("other", {"--previous", at("same"), "--baseline", "auto"}), 0) << err;
  EXPECT_THAT(err, HasSubstr("and was high"));
  EXPECT_EQ(field("other", "scheme"), "rated");
  EXPECT_LT(cents(field("other", "amount")), 0);
}

TEST_F(Settle, WarnsWhereOneDeliveryCouldBePaidTwice) {
  plan_street();
  ASSERT_EQ(settle_street("first"), 0);
  EXPECT_EQ(err, "");
  ASSERT_EQ(settle_street("first"), 0);
  EXPECT_THAT(err, HasSubstr("replaces a settlement of the same event"));
  folder.write("street/request.csv", "start,end,need,kw\n2026-04-15 18:00,2026-04-15 20:00,reduce,20\n");
  ASSERT_EQ(flexor({"plan", at("street"), "--out", at("plan")}), 0) << err;
  ASSERT_EQ(settle_street("changed", {"--history", at("first/history.csv")}), 0);
  EXPECT_THAT(err, HasSubstr("may be paid twice"));
}

TEST_F(Settle, WarnsOfAPlanWhoseForecastLacksTheHomesOtherLoad) {
  plan_street();
  ASSERT_EQ(settle_street("whole", {"--baseline", "plan"}), 0);
  EXPECT_EQ(err, "");
  fs::remove(at("street/sites.csv"));
  ASSERT_EQ(flexor({"plan", at("street"), "--out", at("plan")}), 0) << err;
  ASSERT_EQ(settle_street("part", {"--baseline", "plan"}), 0);
  EXPECT_THAT(err, HasSubstr("the plan's forecast is off by -"));
  EXPECT_EQ(settle_street("plan"), 2);
  EXPECT_FALSE(fs::exists(at("plan/statements")));
}

TEST_F(Settle, NamesEveryFaultOfTheTermsAndRefusesAPlanWithRowsMissing) {
  plan_street();
  folder.write("street/settle.toml", "tolerance = 10\npenalty = 1\n");
  folder.write("street/trust.toml", "share_for_3 = 0.1\n");
  folder.write("street/holidays.csv", "date\n2026-04-06 12:00\n");
  EXPECT_EQ(settle_street("settled"), 2);
  for (const char* text : {"settle.toml:1", "\"penalty_per_kwh\"?", "trust.toml:1", "holidays.csv:2"})
    EXPECT_THAT(err, HasSubstr(text));
  for (const char* name : {"street/settle.toml", "street/trust.toml", "street/holidays.csv"})
    fs::remove(at(name));
  folder.write("plan/schedule.csv", "time,device,baseline_kw,planned_kw\n");
  EXPECT_EQ(settle_street("settled"), 2);
  EXPECT_THAT(err, HasSubstr("rows are missing"));
}

TEST_F(Settle, ANewcomerGetsTheRateThatATrainedModelPredicts) {
  plan_street();
  std::string known = "heating,day_type,rate\n";
  for (int n = 0; n < 20; ++n) known += "pump,working,4\nstove,working,2\npump,other,1\nstove,other,1\n";
  ASSERT_EQ(flexor({"train", folder.write("known.csv", known).string(), "--target", "rate", "--model", "tree",
                    "--out", at("model")}),
            0)
      << err;
  folder.write("street/members.csv", "site,heating\nhome01,pump\nhome02,stove\nhome40,pump\n");
  ASSERT_EQ(settle_street("settled", {"--newcomer-model", at("model")}), 0) << err;
  const Rows rates = rows("settled/rates.csv");
  EXPECT_EQ(rates.at(0).at("rate_before"), "4");
  EXPECT_EQ(rates.at(0).at("rate"), rates.at(0).at("rate_after"));
  EXPECT_EQ(rates.at(1).at("rate_before"), "2");
  EXPECT_EQ(rates.at(2).at("rate_before"), "1");
  EXPECT_EQ(rates.at(39).at("rate"), "4");
}

TEST(Terms, TheManualListsEveryKeyAndColumnAsItIsDeclared) {
  test::expect_page(
      "terms.md",
      "# Terms\n\nWhat [`flexor settle`](settle.md) reads from a portfolio, all of it optional, and its "
      "history. In a workbook\n"
      "each is a sheet. A test keeps this page equal to the declarations in the code.\n" +
          test::reference_of(settle::terms_spec(), "toml") + test::reference_of(trust::rules_spec(), "toml") +
          test::reference_of(settle::incentives_spec()) + test::reference_of(baseline::holidays_spec()) +
          test::reference_of(trust::history_spec()));
}

}  // namespace
}  // namespace flexor::cli
