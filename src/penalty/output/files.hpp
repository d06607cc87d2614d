#pragma once

#include <optional>
#include <vector>

#include "io/output_folder.hpp"
#include "page/summary.hpp"
#include "penalty/dc_layer.hpp"

namespace flexor::penalty {

/// All that one run finds.
struct Study {
  const Scene& scene;
  /// For each microgrid.
  std::vector<Response> responses;
  std::optional<DcStudy> dc;

  const TimeGrid& grid() const { return scene.portfolio.grid; }
  Tally tally() const { return tally_of(scene.microgrids, responses, grid()); }
  Tally tally(std::size_t microgrid) const {
    return tally_of({&scene.microgrids[microgrid], 1}, {&responses[microgrid], 1}, grid());
  }
};

void write_tables(io::OutputFolder& folder, const Study& study);
page::Summary summary_of(const Study& study);

}  // namespace flexor::penalty
