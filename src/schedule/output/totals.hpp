#pragma once

#include <array>
#include <string>
#include <vector>

#include "schedule/schedule.hpp"

namespace flexor::schedule {

/// A schedule's figures over all sites.
struct Totals {
  /// By period: net use with no schedule and with it, and what the sites then import and export.
  std::vector<double> before_kw;
  std::vector<double> after_kw;
  std::vector<double> import_kw;
  std::vector<double> export_kw;
  double peak_before_kw = 0;
  double peak_after_kw = 0;
  /// The sum of the accounts that get a bill, but for their peaks.
  Account sum;
  std::size_t bills = 0;
  std::array<double, flow_count> flow_kwh{};

  double kwh(Flow flow) const { return flow_kwh[static_cast<std::size_t>(flow)]; }
};

Totals totals_of(const portfolio::Portfolio& portfolio, const Schedule& schedule);

/// Who, which limit, when and by how much, in a sentence.
std::string describe(const portfolio::Portfolio& portfolio, const Concession& concession);

/// A sentence for each thing that the communities fail to do.
std::vector<std::string> community_troubles(const portfolio::Portfolio& portfolio, const Schedule& schedule,
                                            const Totals& totals);

}  // namespace flexor::schedule
