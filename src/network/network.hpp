#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/names.hpp"
#include "network/branch.hpp"

namespace flexor::network {

/// What is given at a node: its power; its real power and the size of its voltage; or its whole voltage.
enum class Control { load, voltage, slack };

/// Buses that closed switches join, and so one voltage.
struct Node {
  Control control = Control::load;
  /// Net of generation.
  Complex load_kva;
  /// Where a flow starts: what is held, else 1 pu, turned by the transformers on the way from the slack.
  Complex flat = 1;
  /// Another start: the file's own voltage, where it has one.
  Complex stored = 1;
  /// Its first bus.
  Index bus = 0;
  /// The next node on a shortest way to a slack, which is its own parent. It comes earlier.
  Index parent = 0;
  double kv = 0;  // 0 where the file does not say
};

/// In compressed columns, with every diagonal entry.
struct Pattern {
  std::vector<int> starts{0};
  std::vector<int> rows;

  int size() const { return static_cast<int>(starts.size()) - 1; }
};

/// Every node is connected to a slack. Branches run between nodes.
struct Network {
  Names bus_names;
  std::vector<Index> node_of_bus;
  /// Those that are out of service, or that nothing feeds.
  Names dead_buses;
  std::vector<Node> nodes;
  std::vector<Branch> branches;
  /// The admittance matrix.
  Pattern pattern;
  std::vector<Complex> admittances;

  std::string_view name_of(Index node) const { return bus_names[nodes[node].bus]; }
  /// Whether no branch closes a loop or joins two slacks. Parallel branches count as one.
  bool radial() const;
};

/// `bus "7"`, or `buses "7", "8" and "9"`; past a dozen the rest is counted.
std::string listed(std::span<const std::string> names, std::string_view one, std::string_view several);

}  // namespace flexor::network
