#pragma once

#include <optional>
#include <vector>

#include "plan/plan.hpp"
#include "schedule/supply.hpp"

namespace flexor::schedule {

/// A site's money and peak.
struct Account {
  /// On its own tariff: with no schedule, and with its own best.
  double bill_before = 0;
  double bill_alone = 0;
  /// The contracts' cost of that best: wear, fuel, and the prices that the member asks for being moved.
  double cost_alone = 0;
  /// Under the schedule. In a community the contracts' cost is taken off the bill, as the member's pay.
  double bill_after = 0;
  double cost_after = 0;
  /// Its share of its community's gain.
  double gain = 0;
  double peak_before_kw = 0;
  double peak_after_kw = 0;
};

/// A limit that gave way.
struct Concession {
  Names::Index site = 0;
  /// Empty for the site's connection.
  std::optional<Names::Index> device;
  /// `import_limit`, `export_limit`, `comfort`, `departure` or `reserve`.
  std::string_view limit;
  portfolio::Periods periods;
  /// At worst.
  double amount = 0;
  std::string_view unit;
};

/// A schedule that has passed its audit.
struct Schedule {
  /// The answers, the objective and its bound. It has no outcomes, since there is no request.
  plan::Plan plan;
  /// For each site.
  std::vector<Account> accounts;
  /// By site.
  std::vector<Concession> concessions;
  /// Only for communities.
  std::optional<Supply> supply;
  /// For each community: what its members would pay and bear alone, less what they do together.
  std::vector<double> gains;
};

/// Each site on its own tariff, for the least bill plus contracts' cost. The portfolio, read for a schedule,
/// is left with the contracts that the schedule keeps: where an aim gave way, they are widened.
Schedule schedule_homes(portfolio::Portfolio& portfolio, const plan::Options& options,
                        const Progress& progress = {});

/// The communities together, for the least cost of supply and contracts. No limit gives way further than it
/// must for a site alone. The portfolio is also left with its sites' connections.
Schedule schedule_communities(portfolio::Portfolio& portfolio, const plan::Options& options,
                              const Progress& progress = {});

/// A site's net use under a schedule.
std::vector<double> use_of(const portfolio::Portfolio& portfolio, const plan::Plan& plan, std::size_t site);

}  // namespace flexor::schedule
