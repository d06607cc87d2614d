#pragma once

#include <optional>
#include <vector>

#include "network/flow/demand.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::grid {

/// By site, its node. None for a site that names no bus.
using SiteNodes = std::vector<std::optional<network::Index>>;

/// Throws InputError for a bus that the network lacks, or a study that would not fit into memory.
SiteNodes place_sites(const portfolio::Portfolio& portfolio, const network::Network& network,
                      const std::string& folder, Diagnostics& diagnostics);

/// What the sites draw with no plan.
network::Demand baseline_demand(const portfolio::Portfolio& portfolio, const network::Network& network,
                                const SiteNodes& site_nodes);

}  // namespace flexor::grid
