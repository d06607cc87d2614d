#pragma once

// A portfolio's DC grid: its tables, and its test on what the signal asks of it.

#include <filesystem>
#include <optional>
#include <span>

#include "io/columns.hpp"
#include "penalty/consensus.hpp"
#include "penalty/response.hpp"

namespace flexor::penalty {

const io::TableSpec& links_spec();
const io::TableSpec& cables_spec();

/// Nothing where the portfolio has neither table. Throws InputError, as for a disconnected graph.
std::optional<DcGrid> read_dc_grid(const std::filesystem::path& folder, const Scene& scene,
                                   double reference_v, const io::ReadOptions& options,
                                   Diagnostics& diagnostics);

struct DcStudy {
  DcGrid grid;
  /// That in which the batteries together respond most.
  int period = 0;
  Consensus consensus;
  std::vector<Edge> critical;
};

/// Each bus draws what its battery delivers in that period; the main grid has the rest. Warns of a consensus
/// that does not settle, or that takes voltages or currents beyond their limits.
DcStudy study_dc(DcGrid grid, const Scene& scene, std::span<const Response> responses,
                 Diagnostics& diagnostics);

/// `one to other`
std::string name_of(const DcGrid& grid, const Edge& edge);

}  // namespace flexor::penalty
