#include "page/page.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "page/summary.hpp"

namespace flexor::page {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(Page, UsersTextStaysTextEverywhere) {
  const std::string text = "\"><img src=x>{{title}}";
  const std::string html = render(
      {text,
       text,
       {{text, text, text}},
       {{text,
         {Paragraph{text}, List{{text}}, Chart{text, text, {text}, {{text, Trace::Style::bars, 0, {1}}}},
          Timeline{text, {text, text}, {text}, {{text, 0, {{0, 0, 1}}}}},
          Graph{text, text, text, {{text, 0, {{0, 0, text}}}}}, HeatMap{text, text, {text}, {text}, {1}},
          Table{text, {{text}}, {{text}}}}}}});
  EXPECT_THAT(html, Not(HasSubstr("<img")));
  EXPECT_THAT(html, HasSubstr("<td>&quot;&gt;&lt;img src=x&gt;{{title}}</td>"));
}

TEST(Page, AChartCarriesGapsAndShortNumbers) {
  const Chart chart{
      "c", "kW", {"a", "b", "c"}, {{"t", Trace::Style::line, 0, {1.0 / 3, std::nan(""), 1234567.89}}}};
  EXPECT_THAT(render({.sections = {{"s", {chart}}}}), HasSubstr("[0.3333,null,1234568.0]"));
}

TEST(Page, AGraphOrAHeatMapAloneBringsTheChartKit) {
  for (const Block& block : {Block(Graph()), Block(HeatMap())})
    EXPECT_THAT(render({.sections = {{"s", {block}}}}), HasSubstr("drawAll()"));
}

TEST(Summary, KeepsItsOrderAndSurvivesBrokenText) {
  Summary summary;
  summary.add("z", std::size_t{2}).add("a", Summary().add("text", std::string("\xff\"")));
  EXPECT_EQ(to_json(summary), "{\n  \"z\": 2,\n  \"a\": {\n    \"text\": \"\xEF\xBF\xBD\\\"\"\n  }\n}\n");
}

}  // namespace
}  // namespace flexor::page
