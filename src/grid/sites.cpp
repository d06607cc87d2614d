#include "grid/sites.hpp"

#include <fmt/core.h>

#include "core/parallel.hpp"
#include "core/text.hpp"

namespace flexor::grid {
namespace {

using network::Index;
using network::listed;
using network::Network;
using portfolio::Portfolio;

/// Every voltage is kept, in 16 bytes.
constexpr std::size_t most_voltages = 200'000'000;

/// By the portfolio's names of buses.
std::vector<Index> find_nodes(const Portfolio& portfolio, const Network& network, Diagnostics& diagnostics) {
  std::vector<Index> nodes;
  std::vector<std::string> loaded;
  for (std::size_t n = 0; n < portfolio.bus_names.size(); ++n) {
    const std::string_view name = portfolio.bus_names[n];
    if (const auto bus = network.bus_names.find(name)) {
      nodes.push_back(network.node_of_bus[*bus]);
      if (network.nodes[nodes.back()].load_kva != 0.0) loaded.emplace_back(name);
    } else if (network.dead_buses.find(name)) {
      diagnostics.error(portfolio.bus_places[n],
                        fmt::format("bus {} is out of service or on an island", in_quotes(name)),
                        "Connect it, or move the site");
    } else {
      const bool shown = diagnostics.error_count() < Diagnostics::most_per_column;
      const auto near = shown ? nearest_name(name, network.bus_names.all()) : std::nullopt;
      diagnostics.error(
          portfolio.bus_places[n], fmt::format("the network has no bus {}", in_quotes(name)),
          near ? fmt::format("Did you mean {}?", in_quotes(*near))
               : "Give a bus's name in buses.csv, its number in MATPOWER, or its index in pandapower");
    }
  }
  diagnostics.stop_on_errors();
  if (!loaded.empty()) {
    diagnostics.warn(
        {portfolio.bus_places.front().file},
        fmt::format("sites are added to the network's own load at {}", listed(loaded, "bus", "buses")),
        "If that load stands for them, take it out of the network");
  }
  return nodes;
}

}  // namespace

SiteNodes place_sites(const Portfolio& portfolio, const Network& network, const std::string& folder,
                      Diagnostics& diagnostics) {
  if (portfolio.bus_names.size() == 0)
    throw InputError({folder}, "no site is at a bus of the network", "Add the column bus to sites.csv");
  if (network.nodes.size() * portfolio.grid.size() > most_voltages) {
    throw InputError({folder},
                     fmt::format("{} over {} are more than the limit of {} voltages",
                                 counted(network.nodes.size(), "bus", "buses"),
                                 counted(portfolio.grid.size(), "period"), readable_count(most_voltages)),
                     "Study a shorter time, with --from and --to");
  }
  const std::vector<Index> nodes = find_nodes(portfolio, network, diagnostics);
  SiteNodes site_nodes;
  std::vector<std::string> left_out;
  for (std::size_t n = 0; const portfolio::Site& site : portfolio.sites) {
    site_nodes.push_back(site.bus ? std::optional(nodes[*site.bus]) : std::nullopt);
    if (!site.bus) left_out.emplace_back(portfolio.site_names[n]);
    ++n;
  }
  if (!left_out.empty()) {
    diagnostics.warn(
        {portfolio.bus_places.front().file, 0, "bus"},
        fmt::format("no bus is given for {}, whose use is left out", listed(left_out, "site", "sites")),
        "Give a bus to each site that is in this network");
  }
  return site_nodes;
}

network::Demand baseline_demand(const Portfolio& portfolio, const Network& network,
                                const SiteNodes& site_nodes) {
  std::vector<std::vector<std::size_t>> sites_at(network.nodes.size());
  for (std::size_t site = 0; site < site_nodes.size(); ++site) {
    if (const auto node = site_nodes[site]) sites_at[*node].push_back(site);
  }
  network::Demand demand{portfolio.grid.size(), std::vector<std::vector<double>>(sites_at.size())};
  parallel_for(sites_at.size(), [&](std::size_t node) {
    if (!sites_at[node].empty()) demand.kw[node].resize(demand.periods);
    for (const std::size_t site : sites_at[node])
      portfolio.add_net_use(portfolio.sites[site], demand.kw[node]);
  });
  return demand;
}

}  // namespace flexor::grid
