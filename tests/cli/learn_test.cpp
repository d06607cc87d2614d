#include <fmt/core.h>
#include <gmock/gmock.h>

#include "core/random.hpp"
#include "support/program.hpp"

namespace flexor::cli {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

using Learn = test::Program;

TEST_F(Learn, ClustersATableAndLeavesOutWhatHasNoValue) {
  folder.write("t.csv",
               "site;kw;floors;kind\n=big;10,5;2;<b>\nsmall;1;2;a\nvoid;;2;a\ntiny;0;2;a\nhuge;11,5;2;<b>\n");
  ASSERT_EQ(flexor({"cluster", at("t.csv"), "--method", "fuzzy", "--out", at("out")}), 0) << err;
  EXPECT_THAT(folder.read("out/memberships.csv"), StartsWith("id,cluster_1,cluster_2\n'=big,0.00"));
  ASSERT_EQ(flexor({"cluster", at("t.csv"), "--method", "ward", "--k", "2", "--out", at("out")}), 0) << err;
  EXPECT_EQ(folder.read("out/labels.csv"), "id,cluster\n'=big,2\nsmall,1\nvoid,\ntiny,1\nhuge,2\n");
  EXPECT_EQ(folder.read("out/centres.csv"), "cluster,kw\n1,0.5\n2,11\n");
  EXPECT_FALSE(std::filesystem::exists(at("out/memberships.csv")));
  EXPECT_THAT(err, AllOf(HasSubstr("column floors: warning: the column is constant"),
                         HasSubstr("t.csv:4: column kw: warning")));
  EXPECT_THAT(folder.read("out/report.html"), AllOf(HasSubstr("Dendrogram"), HasSubstr("&lt;b&gt; (100 %)")));

  EXPECT_EQ(flexor({"cluster", at("t.csv"), "--k", "5", "--out", at("out")}), 2);
  EXPECT_THAT(err, HasSubstr("5 clusters cannot be made of 4 distinct rows"));
  EXPECT_EQ(flexor({"cluster", at("t.csv"), "--k", "2.5", "--out", at("out")}), 2);
  EXPECT_EQ(flexor({"cluster", at("t.csv"), "--fuzziness", "1.5", "--out", at("out")}), 2);
  EXPECT_THAT(folder.read("out/summary.json"), HasSubstr("\"inertia\": 1.0"));
}

TEST_F(Learn, ClustersSitesByTheirLocalDayAcrossAClockChange) {
  // From local midnight on 28 March. The clocks go forward on the 29th, and each peak keeps its local hour.
  std::string text = "time,owl,lark,big_lark\n";
  for (int hour = 23; hour < 94; ++hour) {
    const int local = (hour + (hour < 49 ? 1 : 2)) % 24;
    text += fmt::format("2026-03-{}T{:02}:00Z,{},{},{}\n", 27 + hour / 24, hour % 24, local == 22 ? 3 : 1,
                        local == 6 ? 3 : 1, local == 6 ? 30 : 10);
  }
  folder.write("m.csv", text);
  std::vector<std::string> line{"cluster",       at("m.csv"), "--unit", "kW",    "--timezone",
                                "Europe/Berlin", "--k",       "2",      "--out", at("out")};
  ASSERT_EQ(flexor(line), 0) << err;
  EXPECT_EQ(folder.read("out/labels.csv"), "id,cluster\nowl,1\nlark,1\nbig_lark,2\n");
  EXPECT_THAT(folder.read("out/centres.csv"),
              AllOf(StartsWith("cluster,00:00,01:00,"), HasSubstr("\n2,10,10,10,10,10,10,30,10,")));
  line.insert(line.end(), {"--scale", "shape", "--as", "days"});
  ASSERT_EQ(flexor(line), 0) << err;
  EXPECT_THAT(folder.read("out/labels.csv"), testing::ContainsRegex("owl 2026-03-29,\n"));
  EXPECT_THAT(folder.read("out/summary.json"), AllOf(HasSubstr("\"size\": 2"), HasSubstr("\"size\": 4")));

  EXPECT_EQ(flexor({"cluster", at("m.csv"), "--out", at("out")}), 2);
  EXPECT_THAT(err, AllOf(HasSubstr("--unit"), HasSubstr("--as rows")));
  ASSERT_EQ(flexor({"cluster", at("m.csv"), "--as", "rows", "--k", "3", "--out", at("out")}), 0) << err;
  EXPECT_THAT(out, HasSubstr("71 rows in 3 clusters"));
}

/// Members respond on warm days, unless they have storage heating.
std::string events() {
  Random random(1);
  std::string text = "site,day,warmth,heating,responds\n";
  for (int row = 0; row < 120; ++row) {
    const int warmth = 5 * random.whole(0, 5);
    const bool storage = row % 4 == 0;
    text += fmt::format("m{},2026-01-{:02},{},{},{}\n", row % 20, 1 + row / 20, warmth,
                        storage ? "<storage>" : "pump", warmth > 7 && !storage ? "yes" : "no");
  }
  return text;
}

TEST_F(Learn, AModelThatWasTrainedPredictsForNewcomers) {
  folder.write("events.csv", events());
  ASSERT_EQ(flexor({"train", at("events.csv"), "--target", "responds", "--model", "tree", "--time", "day",
                    "--out", at("model")}),
            0)
      << err;
  EXPECT_THAT(out, AllOf(HasSubstr("Accuracy on 60 rows: 100.0 %"), HasSubstr("later (\"day\")")));
  EXPECT_THAT(folder.read("model/report.html"), AllOf(HasSubstr("warmth ≥ 8"), Not(HasSubstr("<storage>"))));

  folder.write("new.csv", "Heating;Warmth;site\npump;20,5;a\n<storage>;20;b\npump;1;c\n");
  ASSERT_EQ(flexor({"predict", at("model"), at("new.csv"), "--out", at("out")}), 0) << err;
  const std::string predictions =
      "id,prediction,probability,probability_no,probability_yes\na,yes,1,0,1\nb,no,1,1,0\nc,no,1,1,0\n";
  EXPECT_EQ(folder.read("out/predictions.csv"), predictions);

  folder.write("other.csv", "site,warmt,area\na,1,2\n");
  EXPECT_EQ(flexor({"predict", at("model/model.json"), at("other.csv"), "--out", at("out")}), 2);
  EXPECT_THAT(err, AllOf(HasSubstr("Did you mean \"warmt\"?"), HasSubstr("no column \"heating\"")));
  EXPECT_EQ(flexor({"predict", at("new.csv"), at("new.csv"), "--out", at("out")}), 2);
  EXPECT_THAT(err, HasSubstr("not a saved model"));
  EXPECT_EQ(flexor({"predict", at("model"), at("new.csv"), "--out", at("model")}), 2);
  EXPECT_EQ(folder.read("out/predictions.csv"), predictions);

  folder.write("known.csv", "heating,warmth,responds\npump,20,yes\npump,20,no\npump,20,\npump,0,maybe\n");
  ASSERT_EQ(flexor({"predict", at("model"), at("known.csv"), "--out", at("out")}), 0) << err;
  EXPECT_THAT(out, HasSubstr("Accuracy on 2 rows: 50.0 %"));
  EXPECT_THAT(err, HasSubstr("\"maybe\" is none of the model's classes"));
}

TEST_F(Learn, APredictionDoesNotDependOnTheOtherRowsOfItsFile) {
  // Alone in a column, these would be read as no value, as hours and as a number.
  const std::vector<std::string> kinds{"none", "07:30", "1.500", "gas"};
  std::string text = "kind,answer\n";
  for (std::size_t row = 0; row < 80; ++row) text += fmt::format("{0},{0}\n", kinds[row % kinds.size()]);
  folder.write("t.csv", text);
  ASSERT_EQ(flexor({"train", at("t.csv"), "--target", "answer", "--category", "kind", "--task", "classes",
                    "--model", "tree", "--out", at("model")}),
            0)
      << err;
  for (const std::string& kind : kinds) {
    folder.write("one.csv", fmt::format("id,kind,answer\na,{0},{0}\n", kind));
    ASSERT_EQ(flexor({"predict", at("model"), at("one.csv"), "--out", at("out")}), 0) << err;
    EXPECT_THAT(folder.read("out/predictions.csv"), HasSubstr("\na," + kind + ",1,"));
    EXPECT_THAT(out, HasSubstr("Accuracy on 1 row: 100.0 %"));
    EXPECT_EQ(err, "");
  }
}

TEST_F(Learn, TrainingTriesEachModelAndPricesAPrivateColumn) {
  folder.write("events.csv", events());
  ASSERT_EQ(flexor({"train", at("events.csv"), "--target", "responds", "--without", "heating", "--out",
                    at("model")}),
            0)
      << err;
  EXPECT_THAT(out,
              AllOf(HasSubstr("with every column it would be 100.0 %"), HasSubstr("on members (\"site\")")));
  EXPECT_THAT(folder.read("model/summary.json"), AllOf(HasSubstr("\"knn\""), HasSubstr("\"mlp\""),
                                                       HasSubstr("\"forest\""), Not(HasSubstr("null"))));
  EXPECT_THAT(folder.read("model/model.json"), Not(HasSubstr("heating")));
}

TEST_F(Learn, ExplainsInPlainRules) {
  folder.write("events.csv", events());
  ASSERT_EQ(flexor({"explain", at("events.csv"), "--target", "responds", "--out", at("out")}), 0) << err;
  EXPECT_THAT(folder.read("out/subgroups.csv"), HasSubstr("\nyes,warmth ≥ 8 and heating is pump,"));
  EXPECT_THAT(folder.read("out/groups.csv"),
              AllOf(HasSubstr("yes,1,warmth,1,"), HasSubstr("yes,1,heating is pump,1,")));
}

}  // namespace
}  // namespace flexor::cli
