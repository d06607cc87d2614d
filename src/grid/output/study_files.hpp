#pragma once

#include "grid/output/scene.hpp"
#include "io/output_folder.hpp"
#include "page/summary.hpp"

namespace flexor::grid {

/// voltages.csv and loadings.csv.
void write_flows(io::OutputFolder& folder, const Scene& scene, const Study& study);
void write_violations(io::OutputFolder& folder, std::string_view name, const Scene& scene,
                      const Study& study);

/// The network's size and the limits.
void add_scene(page::Summary& summary, const Scene& scene);
/// The violations and the extremes.
void add_findings(page::Summary& summary, const Scene& scene, const Study& study);

}  // namespace flexor::grid
