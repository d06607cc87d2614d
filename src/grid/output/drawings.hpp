#pragma once

// Each drawing has a bounded size, whatever the network's and the horizon's.

#include <vector>

#include "grid/output/scene.hpp"
#include "page/page.hpp"

namespace flexor::grid {

/// The network as a tree that grows from its slacks, to the right.
class Layout {
 public:
  explicit Layout(const network::Network& network);

  /// Each node is followed by all that it feeds.
  std::vector<Index> order;
  /// By node: the branches between it and a slack, and its row.
  std::vector<int> depth, lane;
};

page::Graph feeder_drawing(const Scene& scene, const Layout& layout, const Study& study, int period);
page::Graph voltage_profile(const Scene& scene, const Layout& layout, const Study& study, int period);

// These need a time grid.
page::HeatMap heat_map(std::string title, const Scene& scene, const Layout& layout, const Study& study);
/// `before` may be null.
page::Chart voltage_chart(const Scene& scene, const Study& study, const Study* before);
page::Chart loading_chart(const Scene& scene, const Study& study, const Study* before);

}  // namespace flexor::grid
