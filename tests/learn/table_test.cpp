#include <gmock/gmock.h>

#include "learn/tables.hpp"

namespace flexor::learn {
namespace {

using test::frame_of;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;

std::string refusal(const std::string& text, const Roles& roles = {}) {
  try {
    Diagnostics diagnostics;
    const Frame frame = frame_of(text, roles, diagnostics);
    if (!roles.target.empty()) dataset_of(frame, roles, diagnostics);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Frame, IsTheSameHoweverItWasSaved) {
  for (const char* text :
       {"id,kw,car\n007,1.5,none\n8,,ev\n9,2.25,NA\n10,3,ev\n",
        "id;kw;car\r\n007;1,5;none\r\n8;-;ev\r\n9;2,25;\r\n10;3;ev\r\n",
        "Members, all\n\nid\tkw\tcar\n007\t1,5\tnone\n8\tn/a\tev\n9\t2,25\n10\t3\tev\n",
        "Exported;2026-01-01;by us\nid;kw;car\n007;1,5;none\n8;;ev\n9;2,25;\n10;3;ev\nTotal;6,75\n"}) {
    const Frame frame = frame_of(text);
    ASSERT_EQ(frame.columns.size(), 3U) << text;
    EXPECT_THAT(ids_of(frame, "").texts, ElementsAre("007", "8", "9", "10")) << text;
    EXPECT_THAT(frame.columns[1].values, ElementsAre(1.5, IsNan(), 2.25, 3)) << text;
    EXPECT_THAT(frame.columns[2].texts, ElementsAre("ev", "none")) << text;
    EXPECT_THAT(frame.columns[2].values, ElementsAre(1, 0, IsNan(), 0)) << text;
  }
}

TEST(Frame, TellsNamesFromFeatures) {
  const Frame frame = frame_of(
      ",joined,start,zone_id,street,code\n0,2026-01-02,17:30,4,Elm,10\n1,2026-01-02,6:00,4,Oak,9\n2,2026-01-"
      "03,6:00,5,Ash,9.0\n",
      {.categories = {"code"}});
  std::vector<Column::Kind> kinds;
  for (const Column& column : frame.columns) kinds.push_back(column.kind);
  using enum Column::Kind;
  EXPECT_THAT(kinds, ElementsAre(name, name, number, name, name, category));
  EXPECT_THAT(frame.columns[2].values, ElementsAre(17.5, 6, 6));
  EXPECT_THAT(frame.columns[5].texts, ElementsAre("9", "10"));
  EXPECT_EQ(ids_of(frame, "").text(0), "0");
  EXPECT_EQ(ids_of(frame_of("a,b\n5,6\n7,8\n"), "").text(1), "2");
}

TEST(Frame, WarnsOfNumbersThatMuchTextMakesCategories) {
  const std::string text = "area\nunknown\n80\nunknown\n95\nunknown\n";
  Diagnostics found, stated;
  frame_of(text, {}, found);
  frame_of(text, {.categories = {"area"}}, stated);
  EXPECT_THAT(test::text_of(found), HasSubstr("column area: warning: numbers among this much text"));
  EXPECT_EQ(test::text_of(stated), "");
}

TEST(Frame, ReadsTimesInTheirTrueOrder) {
  const Frame frame = frame_of("at,x\n2026-10-25T02:30+02:00,1\n2026-10-25T02:15+01:00,2\n", {.time = "at"});
  EXPECT_EQ(frame.columns[0].values[1] - frame.columns[0].values[0], 45 * 60);
  EXPECT_THAT(refusal("at,x\n01/02/2026,1\n03/02/2026,2\n", {.time = "at"}), HasSubstr("--date-order"));
}

TEST(Frame, RefusesWhatItWouldHaveToGuess) {
  EXPECT_THAT(refusal("a,b\n1,2\n1O,3\n4,5\n"),
              AllOf(HasSubstr("t.csv:3: column a: error: \"1O\" is not a number"), HasSubstr("--category")));
  EXPECT_THAT(refusal("a;b\n1,234;2\n2,345;3\n"), HasSubstr("--decimal"));
  EXPECT_THAT(refusal("a,b\n1e99,2\n1,3\n"), HasSubstr("too large"));
  EXPECT_THAT(refusal("5.1,3.5,a\n4.9,3,b\n"), HasSubstr("no header"));
  EXPECT_THAT(refusal("a,a\n1,2\n"), HasSubstr("two columns have this name"));
  EXPECT_THAT(refusal("a,b\n"), HasSubstr("no rows"));
  EXPECT_THAT(refusal("rate,b\n1,2\n", {.target = "rat"}), HasSubstr("Did you mean \"rate\"?"));
  EXPECT_THAT(refusal("a,b\n1,2\n", {.target = "a", .group = "a"}), HasSubstr("given to --target too"));
}

std::string twelve_rows(const std::string& header, const std::string& even, const std::string& odd) {
  std::string text = header + '\n';
  for (int pair = 0; pair < 6; ++pair) text.append(even).append("\n").append(odd).append("\n");
  return text;
}

TEST(Dataset, LeavesOutWhatSaysNothing) {
  Diagnostics diagnostics;
  const Frame frame = frame_of(twelve_rows("x,same,void,rate", "1,7,,2", "2,7,,5") + "3,8,,\n");
  const Dataset data = dataset_of(frame, {.target = "rate"}, diagnostics);
  EXPECT_THAT(data.target.texts, ElementsAre("2", "5"));
  EXPECT_EQ(data.features.columns.size(), 1U);
  EXPECT_THAT(test::text_of(diagnostics), AllOf(HasSubstr("t.csv:14: column rate: warning: left out 1 row"),
                                                HasSubstr("column same: warning: the column is constant"),
                                                HasSubstr("column void: warning: the column is empty")));
  EXPECT_EQ(dataset_of(frame, {.target = "rate", .task = Task::numbers}, diagnostics).target.kind,
            Column::Kind::number);
}

TEST(Dataset, RefusesWhereNothingCanBeLearnt) {
  EXPECT_THAT(refusal(twelve_rows("x,y", "1,a", "2,a"), {.target = "y"}), HasSubstr("only one class"));
  EXPECT_THAT(refusal(twelve_rows("x,y", "1,a", "1,b"), {.target = "y"}), HasSubstr("no column is left"));
  EXPECT_THAT(refusal("x,y\n1,a\n2,b\n", {.target = "y"}), HasSubstr("too few"));
  EXPECT_THAT(refusal(twelve_rows("g,x,y", "m,1,a", ",2,b"), {.target = "y", .group = "g"}),
              HasSubstr("t.csv:3: column g: error"));
}

}  // namespace
}  // namespace flexor::learn
