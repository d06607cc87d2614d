#pragma once

#include "balance/balance.hpp"
#include "io/output_folder.hpp"
#include "page/page.hpp"
#include "page/summary.hpp"

namespace flexor::balance {

/// An outcome, with what names its parts.
struct Scene {
  const portfolio::Portfolio& portfolio;
  const Fleet& fleet;
  const Outcome& outcome;
};

void write_tables(io::OutputFolder& folder, const Scene& scene);
page::Summary summary_of(const Scene& scene);

page::Page report_of(const Scene& scene);
/// For a person at a terminal.
std::vector<std::string> lines_of(const Scene& scene);

}  // namespace flexor::balance
