#pragma once

// The DC layer of Rosin et al. (2020): converters that agree on the average voltage and share current.

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace flexor::penalty {

/// A battery's, at a bus of its own.
struct Converter {
  std::string id;
  std::size_t microgrid = 0;
  double rated_kw = 0;
};

/// Between two converters.
struct Edge {
  std::uint32_t from = 0;
  std::uint32_t to = 0;
  /// Of a cable.
  double ohm = 0;
  /// Of a link: whether it fails in the last stage.
  bool lost = false;
};

/// The cables join all converters, and so do the links that are not lost.
struct DcGrid {
  double reference_v = 0;
  std::vector<Converter> converters;
  std::vector<Edge> cables;
  /// Who talks to whom. Those between microgrids are the global layer, and their ends the pinning batteries.
  std::vector<Edge> links;
};

struct OperatingPoint {
  /// For each converter: what its bus draws.
  std::vector<double> load_kw;
  /// For each microgrid: what its pinning batteries add to its share.
  std::vector<double> response_kw;
};

/// One after another: droop alone; with consensus; with the responses added; with the lost links gone, while
/// the load at the first of them falls by half a rating.
enum class Stage { droop, consensus, response, disturbance };
constexpr std::array<std::string_view, 4> stage_names{"droop", "consensus", "response", "disturbance"};

constexpr int rounds_per_second = 100;
constexpr int longest_stage_seconds = 600;

struct Snapshot {
  /// For each converter.
  std::vector<double> volts;
  std::vector<double> estimates_v;
  std::vector<double> amperes;
  /// Of its rated current.
  std::vector<double> shares;
  double average_v = 0;
  /// The highest share less the lowest, each without its microgrid's response.
  double share_spread = 0;
};

struct StageEnd {
  Snapshot state;
  int start_second = 0;
  /// From when on all estimates were within 0.001 % of the reference, and the spread under 0.01 %.
  std::optional<double> settled_after_s;
};

struct Consensus {
  /// By stage.
  std::array<StageEnd, stage_names.size()> stages;
  /// Some hundreds of states, one every `trace_rounds` rounds.
  std::vector<Snapshot> trace;
  int trace_rounds = 1;

  /// In all stages that have a consensus.
  bool settled() const;
};

Consensus reach_consensus(const DcGrid& grid, const OperatingPoint& point);

/// The converters that these edges do not join to the largest group.
std::vector<std::uint32_t> unreachable(std::size_t converters, std::span<const Edge> edges);
/// The links that the consensus cannot do without.
std::vector<Edge> critical_links(const DcGrid& grid);

}  // namespace flexor::penalty
