#include "grid/output/drawings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "plan/output/wording.hpp"

namespace flexor::grid {
namespace {

using network::Complex;
using network::Network;
using page::Graph;
using page::Trace;

constexpr std::size_t most_nodes = 1500;
constexpr std::size_t most_lanes = 120;
constexpr std::size_t most_columns = 400;
constexpr int too_high = 6;  // a colour

/// How far from the middle of the band, where its edges are at 1.
double strain(const Limits& limits, double pu) {
  return std::abs(2 * pu - limits.lowest_pu - limits.highest_pu) / (limits.highest_pu - limits.lowest_pu);
}

/// All nodes, or else the most strained with their ways to the slack.
std::vector<bool> shown_nodes(const Scene& scene, std::span<const Complex> voltages) {
  std::vector<bool> shown(voltages.size(), voltages.size() <= most_nodes);
  std::vector<std::pair<double, Index>> ranked;
  for (Index node = 0; node < voltages.size(); ++node)
    ranked.emplace_back(-strain(scene.limits, std::abs(voltages[node])), node);
  std::sort(ranked.begin(), ranked.end());
  std::size_t count = 0;
  for (const auto& rank : ranked) {
    for (Index node = rank.second; !shown[node] && count < most_nodes;
         node = scene.network.nodes[node].parent) {
      shown[node] = true;
      ++count;
    }
  }
  return shown;
}

/// Buses and branches, coloured by their state in a period. `height` gives a node's.
template <class Height>
Graph network_graph(std::string title, const Scene& scene, const Layout& layout,
                    std::span<const Complex> voltages, bool elbows, Height height) {
  const Network& network = scene.network;
  const std::vector<bool> shown = shown_nodes(scene, voltages);
  Graph::Group slack{"Slack", page::ink}, within{"Within limits", 0}, low{"Too low", page::alarm},
      high{"Too high", too_high}, lines{"Line", page::faint}, transformers{"Transformer", 2},
      overloaded{"Overloaded", page::alarm};
  for (Index node = 0; node < shown.size(); ++node) {
    if (!shown[node]) continue;
    const double pu = std::abs(voltages[node]);
    Graph::Group& group = scene.limits.broken_by(Breach::undervoltage, pu)  ? low
                          : scene.limits.broken_by(Breach::overvoltage, pu) ? high
                          : network.nodes[node].parent == node              ? slack
                                                                            : within;
    group.points.push_back({static_cast<double>(layout.depth[node]), height(node),
                            fmt::format("{}: {:.4f} pu", plan::short_name(network.name_of(node)), pu)});
  }
  for (std::size_t drawn = 0; const network::Branch& branch : network.branches) {
    const auto [near, far] = std::minmax(branch.from, branch.to);
    if (!shown[near] || !shown[far] || near == far || ++drawn > 2 * most_nodes) continue;
    Graph::Group& group = scene.limits.broken_by(Breach::overload, flow_in(branch, voltages).loading_percent)
                              ? overloaded
                              : (branch.transformer ? transformers : lines);
    const double left = layout.depth[near], right = layout.depth[far];
    group.paths.push_back({left, height(near), right, height(far)});
    if (elbows && network.nodes[far].parent == near && height(near) != height(far))
      group.paths.back() = {left, height(near), left, height(far), right, height(far)};
  }
  if (shown.size() > most_nodes)
    title += fmt::format(": the {} buses that matter most", readable_count(most_nodes));
  Graph graph{.title = std::move(title),
              .groups = {slack, low, high, within, overloaded, transformers, lines}};
  std::erase_if(graph.groups, [](const auto& group) { return group.points.empty() && group.paths.empty(); });
  return graph;
}

/// So many periods to a column of a chart.
int periods_in_column(const TimeGrid& times) {
  const int least = (times.size() + static_cast<int>(most_columns) - 1) / static_cast<int>(most_columns);
  const auto day = static_cast<int>(Days(1) / times.step());
  int span = least;
  while (day % span != 0 && span % day != 0) ++span;
  return span;
}

std::vector<std::string> column_labels(const TimeGrid& times) {
  std::vector<std::string> labels;
  for (int period = 0; period < times.size(); period += periods_in_column(times))
    labels.push_back(plan::period_label(times, period));
  return labels;
}

Trace worst_trace(std::string name, int colour, const Scene& scene, const Study& study, Breach breach) {
  Trace trace{std::move(name), Trace::Style::line, colour};
  const int span = periods_in_column(*scene.times);
  for (int period = 0; const Extremes& extremes : study.periods) {
    const double value = extremes.of(breach).value;
    if (period++ % span == 0) trace.values.push_back(value);
    double& worst = trace.values.back();
    worst = breach == Breach::undervoltage ? std::min(worst, value) : std::max(worst, value);
  }
  return trace;
}

void add_traces(page::Chart& chart, const std::string& name, int colour, const Scene& scene,
                const Study& study, const Study* before, Breach breach) {
  chart.traces.push_back(worst_trace(name, colour, scene, study, breach));
  if (before != nullptr)
    chart.traces.push_back(worst_trace(name + " with no plan", page::faint, scene, *before, breach));
  chart.traces.push_back({breach == Breach::undervoltage ? "Lower limit" : "Upper limit",
                          Trace::Style::dashed_steps, page::alarm,
                          std::vector(chart.labels.size(), scene.limits.of(breach))});
}

}  // namespace

Layout::Layout(const Network& network) : depth(network.nodes.size()), lane(network.nodes.size()) {
  const auto size = static_cast<Index>(network.nodes.size());
  std::vector<int> reach(size);  // the longest way on from each
  std::vector<std::vector<Index>> children(size);
  std::vector<Index> waiting;
  for (Index node = size; node-- > 0;) {
    const Index parent = network.nodes[node].parent;
    (parent == node ? waiting : children[parent]).push_back(node);
    if (parent != node) reach[parent] = std::max(reach[parent], reach[node] + 1);
  }
  // The longest way goes straight on. Each other takes the first row below all that it would run into.
  std::vector<int> lowest_used(size + 1, -1);  // by depth
  std::vector<bool> straight(size);
  while (!waiting.empty()) {
    const Index node = waiting.back(), parent = network.nodes[node].parent;
    waiting.pop_back();
    order.push_back(node);
    depth[node] = parent == node ? 0 : depth[parent] + 1;
    lane[node] = lane[parent];
    if (!straight[node]) {
      const auto first = lowest_used.begin() + depth[node], last = first + reach[node] + 1;
      lane[node] = *std::max_element(depth[node] > 0 ? first - 1 : first, last) + 1;
      std::fill(first, last, lane[node]);
    }
    std::stable_sort(children[node].begin(), children[node].end(),
                     [&](Index a, Index b) { return reach[a] < reach[b]; });
    waiting.insert(waiting.end(), children[node].begin(), children[node].end());
    if (!children[node].empty()) straight[children[node].back()] = true;
  }
}

Graph feeder_drawing(const Scene& scene, const Layout& layout, const Study& study, int period) {
  return network_graph("The network" + scene.when(period), scene, layout, study.flows.in(period), true,
                       [&](Index node) { return -static_cast<double>(layout.lane[node]); });
}

Graph voltage_profile(const Scene& scene, const Layout& layout, const Study& study, int period) {
  const std::span<const Complex> voltages = study.flows.in(period);
  Graph graph = network_graph("Voltage profile" + scene.when(period), scene, layout, voltages, false,
                              [&](Index node) { return std::abs(voltages[node]); });
  graph.x_unit = "Branches from the slack";
  graph.y_unit = "pu";
  const double end = std::max(1, *std::max_element(layout.depth.begin(), layout.depth.end()));
  const Limits& limits = scene.limits;
  graph.groups.push_back({.name = "Limits",
                          .colour = page::alarm,
                          .paths = {{0, limits.lowest_pu, end, limits.lowest_pu},
                                    {0, limits.highest_pu, end, limits.highest_pu}},
                          .dashed = true});
  return graph;
}

page::HeatMap heat_map(std::string title, const Scene& scene, const Layout& layout, const Study& study) {
  const Limits& limits = scene.limits;
  const std::size_t merged = (layout.order.size() + most_lanes - 1) / most_lanes;
  page::HeatMap map{std::move(title), "pu", column_labels(*scene.times), {}, {}, limits.lowest_pu,
                    limits.highest_pu};
  for (std::size_t first = 0; first < layout.order.size(); first += merged) {
    const std::size_t more = std::min(merged, layout.order.size() - first) - 1;
    map.rows.push_back(plan::short_name(scene.network.name_of(layout.order[first])) +
                       (more > 0 ? fmt::format(" +{}", more) : ""));
  }
  map.values.resize(map.rows.size() * map.columns.size());
  const int span = periods_in_column(*scene.times);
  parallel_for(map.columns.size(), [&](std::size_t column) {
    const int first = static_cast<int>(column) * span;
    std::vector<double> least(layout.order.size(), HUGE_VAL), most(layout.order.size());
    for (int period = first; period < std::min(first + span, study.flows.periods); ++period) {
      for (std::size_t node = 0; const Complex voltage : study.flows.in(period)) {
        least[node] = std::min(least[node], std::norm(voltage));
        most[node] = std::max(most[node], std::norm(voltage));
        ++node;
      }
    }
    for (std::size_t n = 0; const Index node : layout.order) {
      double& cell = map.values[n / merged * map.columns.size() + column];
      if (n++ % merged == 0) cell = std::sqrt(least[node]);
      for (const double pu : {std::sqrt(least[node]), std::sqrt(most[node])})
        cell = strain(limits, pu) > strain(limits, cell) ? pu : cell;
    }
  });
  return map;
}

page::Chart voltage_chart(const Scene& scene, const Study& study, const Study* before) {
  page::Chart chart{"The lowest and the highest voltage", "pu", column_labels(*scene.times)};
  chart.from_zero = false;
  add_traces(chart, "Lowest", 0, scene, study, before, Breach::undervoltage);
  add_traces(chart, "Highest", too_high, scene, study, before, Breach::overvoltage);
  return chart;
}

page::Chart loading_chart(const Scene& scene, const Study& study, const Study* before) {
  page::Chart chart{"The highest loading of a branch", "%", column_labels(*scene.times)};
  add_traces(chart, "Highest", 0, scene, study, before, Breach::overload);
  return chart;
}

}  // namespace flexor::grid
