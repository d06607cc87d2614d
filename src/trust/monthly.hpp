#pragma once

#include <span>

#include "trust/rate.hpp"

namespace flexor::trust {

struct MonthlyRate {
  /// The site's own mean, in the part of the day in which it did best.
  double own = unknown;
  /// The same of the centre of its group, as a whole rate.
  double rate = unknown;
};

/// For the calendar month that holds `day`; unknown for a site without an event in it. A site's curve has its
/// mean rate for each part of the day that had events. k-means puts the curves in up to five groups.
std::vector<MonthlyRate> monthly_rates(const Rates& rates, const TimeZone& zone, LocalDay day,
                                       std::span<const std::string_view> sites,
                                       const NewcomerRate& newcomer = lowest_for_all, std::uint64_t seed = 1);

}  // namespace flexor::trust
