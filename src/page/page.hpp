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

using Block = std::variant<Paragraph, List, Chart, Timeline, Table>;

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
