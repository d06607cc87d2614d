#pragma once

#include <string>
#include <variant>
#include <vector>

namespace flexor::page {

// A report is data. All text here is plain, and `render` escapes it.

enum class Tone { plain, good, bad };

/// A headline number.
struct Figure {
  std::string label;
  std::string value;
  std::string note;
  Tone tone = Tone::plain;
};

/// Colours are numbers into one palette, so that a thing keeps its colour from chart to chart.
constexpr int ink = -1;
constexpr int alarm = -2;
constexpr int faint = -3;

struct Trace {
  enum class Style { bars, line, steps, dashed_steps };  // bars stack
  std::string name;
  Style style = Style::line;
  int colour = 0;
  /// One for each label. NaN is a gap.
  std::vector<double> values;
};

/// Values over labels, such as periods.
struct Chart {
  std::string title;
  std::string unit;
  std::vector<std::string> labels;
  std::vector<Trace> traces;
  /// Bars run sideways, which suits names as labels.
  bool sideways = false;
  /// Whether the axis of the values includes 0.
  bool from_zero = true;
};

/// Who does what when: spans of labelled periods, in named lanes.
struct Timeline {
  struct Span {
    int lane = 0;
    int first = 0;
    int last = 0;  // the period after it
  };
  struct Activity {
    std::string name;
    int colour = 0;
    std::vector<Span> spans;
  };
  std::string title;
  /// The start of each period, and the end of the last.
  std::vector<std::string> labels;
  std::vector<std::string> lanes;
  std::vector<Activity> activities;
};

/// Points and the lines between them, anywhere in a plane.
struct Graph {
  struct Point {
    double x = 0;
    double y = 0;
    std::string label;
  };
  struct Group {
    std::string name;
    int colour = 0;
    std::vector<Point> points;
    /// Each is an x and a y for one corner after another.
    std::vector<std::vector<double>> paths;
    bool dashed = false;
  };
  std::string title;
  /// Without them there are no axes.
  std::string x_unit;
  std::string y_unit;
  /// The first is drawn on top.
  std::vector<Group> groups;
};

/// Values that should keep within a band, as colours.
struct HeatMap {
  std::string title;
  std::string unit;
  std::vector<std::string> columns;
  std::vector<std::string> rows;
  /// Row by row.
  std::vector<double> values;
  double low = 0;
  double high = 1;
};

struct Table {
  struct Heading {
    std::string text;
    bool numbers = false;
  };
  std::string title;
  std::vector<Heading> headings;
  std::vector<std::vector<std::string>> rows;
};

struct Paragraph {
  std::string text;
  Tone tone = Tone::plain;
};

struct List {
  std::vector<std::string> items;
};

/// A tree of text, such as conditions that lead to answers.
struct Outline {
  struct Item {
    /// 0 for the first, and at most one more than that of the item before.
    int depth = 0;
    std::string text;
    std::string note;
    /// Stands out after the text.
    std::string result;
  };
  std::vector<Item> items;
};

using Block = std::variant<Paragraph, List, Chart, Timeline, Graph, HeatMap, Outline, Table>;

struct Section {
  std::string title;
  std::vector<Block> blocks;
};

struct Page {
  std::string title;
  std::string subtitle;
  std::vector<Figure> figures;
  std::vector<Section> sections;
};

/// One HTML file that needs no network. With a chart, the library takes about 210 kB of it.
std::string render(const Page& page);

}  // namespace flexor::page
