#include <gmock/gmock.h>

#include <cmath>
#include <csignal>
#include <flexor/flexor.hpp>
#include <future>

#include "solver/solver.hpp"
#include "support/program.hpp"

namespace flexor {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;
using Job = std::unique_ptr<flexor_job, decltype(&flexor_free)>;

class Library : public test::Program {
 protected:
  void SetUp() override { ASSERT_EQ(flexor({"example", "street", "--out", at("street")}), 0); }

  std::map<fs::path, std::string> files(const std::string& in) const {
    std::map<fs::path, std::string> all;
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(at(in))) {
      if (entry.is_regular_file())
        all[entry.path().lexically_relative(at(in))] = folder.read(entry.path().string());
    }
    return all;
  }

  /// What is said against planning with these flags.
  std::vector<std::string> refusals(const Flags& flags) const {
    std::vector<std::string> lines;
    try {
      plan(at("street"), at("refused"), {.flags = flags});
    } catch (const BadInput& error) {
      for (const Message& message : error.messages()) lines.push_back(message.file + " " + message.problem);
    }
    EXPECT_FALSE(fs::exists(at("refused")));
    return lines;
  }
};

TEST_F(Library, WritesTheSameFilesAsTheCommands) {
  const std::string meter = at("street/readings.csv");
  ASSERT_EQ(flexor({"plan", at("street"), "--out", at("a"), "--now", "2026-04-15 06:00", "--mps"}), 0);
  ASSERT_EQ(flexor({"settle", at("street"), "--plan", at("a"), "--meter", meter, "--out", at("b"), "--scheme",
                    "rated", "--baseline", "high", "--pages", "3"}),
            0);

  const Plan planned = plan(at("street"), at("c"), {.now = "2026-04-15 06:00", .flags = {{"mps", "true"}}});
  const Settlement paid = settle(at("street"), at("c"), {meter}, at("d"),
                                 {.baseline = "high", .scheme = "rated", .flags = {{"pages", "3"}}});
  EXPECT_TRUE(files("a") == files("c"));
  EXPECT_TRUE(files("b") == files("d"));
  EXPECT_EQ(planned.summary, folder.read("a/summary.json"));
  ASSERT_EQ(paid.warnings.size(), 1);
  EXPECT_EQ(paid.warnings[0].text + "\n", err);
  EXPECT_EQ(paid.amount, field("b", "amount"));
  EXPECT_EQ(paid.delivered_kwh, figure("b", "delivered_kwh"));
  EXPECT_EQ(paid.measured, 30);
  EXPECT_EQ(paid.event, planned.event);

  // The request takes every heater for two hours.
  double cost = 0;
  for (const auto& row : rows("street/dimmable.csv"))
    cost += 2 * std::stod(row.at("profile")) * std::stod(row.at("price_per_kwh"));
  EXPECT_TRUE(planned.met);
  EXPECT_NEAR(planned.cost, cost, 1e-3);
}

TEST_F(Library, TakesAShortfallForAResult) {
  const fs::path request =
      folder.write("more.csv", "start,end,need,kw\n2026-04-15 18:00,2026-04-15 20:00,reduce,43.3\n");
  const Plan planned = plan(at("street"), at("plan"), {.request = request});
  EXPECT_FALSE(planned.met);
  EXPECT_NEAR(planned.shortfall_kwh, 20, 1e-3);
}

TEST_F(Library, NamesTheFileLineAndColumnOfBadInput) {
  folder.write("street/dimmable.csv", "id,site,profile,price_per_kwh\na,home01,1,0.3\nb,home02,1,dear\n");
  try {
    plan(at("street"), at("plan"));
    FAIL();
  } catch (const BadInput& error) {
    ASSERT_EQ(error.messages().size(), 1);
    const Message& message = error.messages()[0];
    EXPECT_TRUE(message.is_error);
    EXPECT_EQ(message.file, at("street/dimmable.csv"));
    EXPECT_EQ(message.line, 3);
    EXPECT_EQ(message.column, "price_per_kwh");
    EXPECT_NE(message.remedy, "");
    EXPECT_EQ(flexor({"plan", at("street"), "--out", at("plan")}), 2);
    EXPECT_EQ(error.what() + std::string("\n"), err);
  }
}

TEST_F(Library, RefusesAllWrongOptionsAtOnce) {
  EXPECT_THAT(refusals({{"gapp", "0.1"},
                        {"gap", "0,1"},
                        {"threads", "1.5"},
                        {"mps", "yes"},
                        {"now", ""},
                        {"help", "true"}}),
              ElementsAre("--gapp there is no such option", HasSubstr("not a number from 0 to 0.99"),
                          HasSubstr("not a whole number"), HasSubstr("not one of true, false"),
                          "--now it needs a value", "--help there is no such option"));
  EXPECT_THAT(refusals({{"gap", "nan"}, {"time-limit", "1e999"}}), testing::SizeIs(2));
  EXPECT_THAT([&] { settle(at("street"), at("plan"), {}, at("settled")); },
              testing::ThrowsMessage<BadInput>(HasSubstr("--meter: error: it is required")));
  EXPECT_THROW(plan(at("street") + '\0', at("plan")), std::invalid_argument);
}

TEST_F(Library, AWrongOptionCanBeSetAgain) {
  const Job job(flexor_new_plan(at("street").c_str(), at("plan").c_str()), flexor_free);
  flexor_set(job.get(), "gap", "x");
  EXPECT_EQ(flexor_run(job.get()), FLEXOR_BAD_INPUT);
  flexor_set(job.get(), "gap", "0.1");
  EXPECT_EQ(flexor_run(job.get()), FLEXOR_DONE);
}

TEST_F(Library, StopsOneJobAndNoOther) {
  ASSERT_EQ(flexor({"example", "town", "--devices", "60", "--out", at("town")}), 0);
  std::stop_source source;
  source.request_stop();
  auto stopped = std::async(
      std::launch::async, [&] { return plan(at("town"), at("a"), {.gap = 0, .stop = source.get_token()}); });
  EXPECT_FALSE(plan(at("street"), at("b")).stopped_early);
  EXPECT_TRUE(stopped.get().stopped_early);
}

TEST_F(Library, LeavesTheHandlerOfCtrlCAlone) {
  folder.write("street/switchable.csv", "id,site,profile,price_per_hour\nboiler,home31,2,0.1\n");
  // std::signal would put the handler back without this flag.
  struct sigaction ours {
  }, before{}, after{};
  ours.sa_handler = SIG_IGN;
  ours.sa_flags = SA_ONSTACK;
  sigaction(SIGINT, &ours, &before);
  for (const solver::Solver* solver : solver::solvers())
    plan(at("street"), at("plan"), {.flags = {{"method", "milp"}, {"solver", std::string(solver->name())}}});
  sigaction(SIGINT, &before, &after);
  EXPECT_EQ(after.sa_handler, SIG_IGN);
  EXPECT_NE(after.sa_flags & SA_ONSTACK, 0);
}

TEST_F(Library, AJobHoldsOnlyItsLastRun) {
  const Job job(flexor_new_plan(at("street").c_str(), at("plan").c_str()), flexor_free);
  EXPECT_EQ(flexor_summary(job.get()), nullptr);
  ASSERT_EQ(flexor_run(job.get()), FLEXOR_DONE);
  EXPECT_STREQ(flexor_text(job.get(), "status"), "met");
  EXPECT_EQ(flexor_number(job.get(), "devices"), 30);
  EXPECT_TRUE(std::isnan(flexor_number(job.get(), "status")));
  EXPECT_EQ(flexor_text(job.get(), "absent"), nullptr);
  EXPECT_EQ(flexor_message_at(job.get(), 0), nullptr);

  const auto before = files("plan");
  flexor_set(job.get(), "request", at("absent.csv").c_str());
  EXPECT_EQ(flexor_run(job.get()), FLEXOR_BAD_INPUT);
  EXPECT_EQ(flexor_summary(job.get()), nullptr);
  EXPECT_TRUE(std::isnan(flexor_number(job.get(), "cost")));
  EXPECT_TRUE(files("plan") == before);

  flexor_set(job.get(), "request", at("street/request.csv").c_str());
  EXPECT_EQ(flexor_run(job.get()), FLEXOR_DONE);
}

TEST(Nulls, AreRefusedAndNeverRead) {
  flexor_set(nullptr, "gap", "0");
  flexor_stop(nullptr);
  flexor_free(nullptr);
  EXPECT_EQ(flexor_run(nullptr), FLEXOR_FAILED);
  EXPECT_EQ(flexor_summary(nullptr), nullptr);
  EXPECT_EQ(flexor_message_at(nullptr, 0), nullptr);

  const Job job(flexor_new_settlement(nullptr, nullptr, nullptr), flexor_free);
  flexor_set(job.get(), nullptr, nullptr);
  EXPECT_EQ(flexor_run(job.get()), FLEXOR_BAD_INPUT);
  EXPECT_EQ(flexor_text(job.get(), nullptr), nullptr);
}

}  // namespace
}  // namespace flexor
