#include "page/page.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <kainjow/mustache.hpp>
#include <nlohmann/json.hpp>

namespace flexor::embedded {
extern const std::string_view chart_library, chart_script, page_style, page_template;
}

namespace flexor::page {
namespace {

using kainjow::mustache::data;
using kainjow::mustache::list;
using kainjow::mustache::object;
using nlohmann::json;

std::string name_of(Tone tone) { return std::array{"plain", "good", "bad"}[static_cast<std::size_t>(tone)]; }

template <class Item>
list list_of(const std::vector<Item>& items, auto convert) {
  list result;
  for (const Item& item : items) result.emplace_back(convert(item));
  return result;
}

/// Six digits, or four decimals, are all that a chart can show. A gap becomes null.
json rounded(const std::vector<double>& values) {
  json array = json::array();
  for (const double value : values) {
    const double unit = std::pow(10.0, std::clamp(5 - std::floor(std::log10(std::abs(value))), 0.0, 4.0));
    array.push_back(value == 0 ? json(0) : json(std::round(value * unit) / unit));
  }
  return array;
}

/// A chart's data travels in an attribute, which the template escapes like any other text.
object drawing(const std::string& title, const json& content, std::size_t lanes) {
  return {{"drawing", object{{"caption", title},
                             {"json", content.dump(-1, ' ', false, json::error_handler_t::replace)},
                             {"height", std::to_string(lanes > 0 ? 110 + 20 * lanes : 340)}}}};
}

struct ToData {
  object operator()(const Paragraph& paragraph) const {
    return {{"paragraph", object{{"text", paragraph.text}, {"tone", name_of(paragraph.tone)}}}};
  }

  object operator()(const List& items) const {
    return {{"list", object{{"items", list_of(items.items, [](const std::string& item) { return item; })}}}};
  }

  object operator()(const Chart& chart) const {
    json traces = json::array();
    for (const Trace& trace : chart.traces) {
      const char* style =
          std::array{"bars", "line", "steps", "dashed"}[static_cast<std::size_t>(trace.style)];
      traces.push_back({{"name", trace.name},
                        {"style", style},
                        {"colour", trace.colour},
                        {"values", rounded(trace.values)}});
    }
    std::size_t lanes = chart.sideways ? chart.labels.size() : 0;
    // Lines that cross need more room than bars.
    if (lanes > 0 && !chart.traces.empty() && chart.traces[0].style != Trace::Style::bars)
      lanes = std::max<std::size_t>(lanes, 12);
    return drawing(chart.title,
                   {{"unit", chart.unit},
                    {"labels", chart.labels},
                    {"traces", traces},
                    {"sideways", chart.sideways},
                    {"fromZero", chart.from_zero}},
                   lanes);
  }

  object operator()(const Timeline& timeline) const {
    json activities = json::array();
    for (const Timeline::Activity& activity : timeline.activities) {
      json spans = json::array();
      for (const Timeline::Span& span : activity.spans) spans.push_back({span.lane, span.first, span.last});
      activities.push_back({{"name", activity.name}, {"colour", activity.colour}, {"spans", spans}});
    }
    return drawing(timeline.title,
                   {{"labels", timeline.labels}, {"lanes", timeline.lanes}, {"activities", activities}},
                   timeline.lanes.size());
  }

  object operator()(const Graph& graph) const {
    json groups = json::array();
    for (const Graph::Group& group : graph.groups) {
      json points = json::array(), paths = json::array();
      for (const auto& [x, y, label] : group.points) points.push_back(json::array({rounded({x, y}), label}));
      for (const std::vector<double>& path : group.paths) paths.push_back(rounded(path));
      groups.push_back({{"name", group.name},
                        {"colour", group.colour},
                        {"points", points},
                        {"paths", paths},
                        {"dashed", group.dashed}});
    }
    return drawing(graph.title, {{"xUnit", graph.x_unit}, {"yUnit", graph.y_unit}, {"groups", groups}}, 16);
  }

  object operator()(const HeatMap& map) const {
    return drawing(map.title,
                   {{"unit", map.unit},
                    {"labels", map.columns},
                    {"rows", map.rows},
                    {"cells", rounded(map.values)},
                    {"low", map.low},
                    {"high", map.high}},
                   std::min<std::size_t>(map.rows.size(), 18));
  }

  object operator()(const Outline& outline) const {
    list items;
    for (const Outline::Item& item : outline.items) {
      const int next = items.size() + 1 < outline.items.size() ? outline.items[items.size() + 1].depth : 0;
      items.emplace_back(object{{"text", item.text},
                                {"note", item.note},
                                {"result", item.result},
                                {"ends", !item.result.empty()},
                                {"opens", next > item.depth},
                                {"closes", list(std::max(item.depth - next, 0), data(""))}});
    }
    return {{"outline", object{{"items", items}}}};
  }

  object operator()(const Table& table) const {
    const auto row_of = [&](const std::vector<std::string>& texts) {
      list cells;
      for (std::size_t n = 0; n < texts.size(); ++n) {
        cells.emplace_back(object{{"text", texts[n]}, {"numbers", table.headings.at(n).numbers}});
      }
      return object{{"cells", cells}};
    };
    const auto heading_of = [](const Table::Heading& heading) {
      return object{{"text", heading.text}, {"numbers", heading.numbers}};
    };
    return {{"table", object{{"caption", table.title},
                             {"headings", list_of(table.headings, heading_of)},
                             {"rows", list_of(table.rows, row_of)}}}};
  }
};

}  // namespace

std::string render(const Page& page) {
  const auto figure_of = [](const Figure& figure) {
    return object{{"label", figure.label},
                  {"value", figure.value},
                  {"note", figure.note},
                  {"tone", name_of(figure.tone)}};
  };
  const auto section_of = [](const Section& section) {
    return object{
        {"heading", section.title},
        {"blocks", list_of(section.blocks, [](const Block& block) { return std::visit(ToData{}, block); })}};
  };
  const auto draws = [](const Section& section) {
    return std::any_of(section.blocks.begin(), section.blocks.end(), [](const Block& block) {
      return std::holds_alternative<Chart>(block) || std::holds_alternative<Timeline>(block) ||
             std::holds_alternative<Graph>(block) || std::holds_alternative<HeatMap>(block);
    });
  };
  const data content = object{{"draws", std::any_of(page.sections.begin(), page.sections.end(), draws)},
                              {"title", page.title},
                              {"subtitle", page.subtitle},
                              {"figures", list_of(page.figures, figure_of)},
                              {"sections", list_of(page.sections, section_of)},
                              {"style", std::string(embedded::page_style)},
                              {"library", std::string(embedded::chart_library)},
                              {"script", std::string(embedded::chart_script)}};
  return kainjow::mustache::mustache(std::string(embedded::page_template)).render(content);
}

}  // namespace flexor::page
