#include "learn/cluster/dendrogram_chart.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace flexor::learn {
namespace {

constexpr std::size_t most_leaves = 60;

struct Branch {
  double height = 0;
  std::size_t row = 0;  // any of its points
  std::size_t size = 0;
  Rows parts;
  bool mixed = false;  // of several clusters
};

/// The leaves first, and the root last.
std::vector<Branch> top_branches(const Clustering& clustering) {
  const Dendrogram& merges = clustering.dendrogram;
  const Labels& clusters = clustering.partition.labels;
  const std::size_t leaves = std::min(most_leaves, clusters.size());
  const Labels leaf_of = labels_at(merges, leaves);
  std::vector<Branch> branches(leaves);
  for (std::size_t row = 0; row < clusters.size(); ++row) {
    Branch& leaf = branches[leaf_of[row]];
    leaf.mixed = leaf.mixed || (leaf.size > 0 && clusters[leaf.row] != clusters[row]);
    if (leaf.size++ == 0) leaf.row = row;
  }
  Rows top_of = all_rows(leaves);
  for (const Merge& merge : std::span(merges).last(leaves - 1)) {
    Rows parts{top_of[leaf_of[merge.one]], top_of[leaf_of[merge.other]]};
    std::ranges::stable_sort(parts, {}, [&](std::size_t part) { return clusters[branches[part].row]; });
    const Branch left = branches[parts[0]], right = branches[parts[1]];
    for (const std::size_t part : parts) std::ranges::replace(top_of, part, branches.size());
    branches.push_back({merge.height, left.row, left.size + right.size, parts,
                        left.mixed || right.mixed || clusters[left.row] != clusters[right.row]});
  }
  return branches;
}

}  // namespace

page::Graph dendrogram_chart(const Points& points, const Clustering& clustering) {
  const std::vector<Branch> branches = top_branches(clustering);
  const std::size_t colours = std::min(cluster_colours.size(), clustering.partition.size());
  page::Graph graph{fmt::format("Dendrogram: the last {}", counted(branches.size() / 2, "merge")), "",
                    "distance"};
  for (std::size_t at = 0; at < colours; ++at)
    graph.groups.push_back({fmt::format("Cluster {}", at + 1), cluster_colours[at]});
  graph.groups.push_back(
      {colours < clustering.partition.size() ? "Others" : "Between clusters", page::faint});

  double next_leaf = 0;
  const std::function<double(const Branch&)> draw = [&](const Branch& branch) {
    const std::size_t cluster = clustering.partition.labels[branch.row];
    page::Graph::Group& group = graph.groups[branch.mixed ? colours : std::min(cluster, colours)];
    if (branch.parts.empty()) {
      const std::string id = shortened(points.ids.text(points.used[branch.row]), 60);
      group.points.push_back(
          {++next_leaf, 0,
           branch.size == 1 ? id : fmt::format("{} and {} more", id, readable_count(branch.size - 1))});
      return next_leaf;
    }
    const Branch &left = branches[branch.parts[0]], &right = branches[branch.parts[1]];
    const double from = draw(left), to = draw(right);
    group.paths.push_back({from, left.height, from, branch.height, to, branch.height, to, right.height});
    return (from + to) / 2;
  };
  draw(branches.back());
  return graph;
}

}  // namespace flexor::learn
