#pragma once

#include <vector>

#include "grid/sites.hpp"
#include "grid/study.hpp"
#include "plan/problem.hpp"

namespace flexor::grid {

/// A portfolio on a network.
struct Setting {
  const portfolio::Portfolio& portfolio;
  const network::PowerFlow& flow;
  const SiteNodes& site_nodes;
  /// Both with no plan.
  const network::Demand& baseline;
  const Study& before;
  Limits limits;

  const network::Network& network() const { return flow.network(); }
  std::optional<Index> node_of_entry(std::size_t entry) const {
    return site_nodes[portfolio.entries[entry].site];
  }
};

/// A plan, and what the full power flow makes of it.
struct Trial {
  /// For each entry of the portfolio.
  std::vector<plan::Answer> answers;
  double cost = 0;
  network::Demand demand;
  Study study;

  bool holds() const { return study.violations.empty() && study.flows.unsolved.empty(); }
};

Trial try_plan(const Setting& setting, std::vector<plan::Answer> answers);
/// Nobody is called, but for devices whose contract their baseline does not keep, such as a store that must
/// end fuller.
Trial least_plan(const Setting& setting);

/// Whether it breaks the limits less, or as little for less money.
bool is_better(const Trial& one, const Trial& other, const Limits& limits);

}  // namespace flexor::grid
