#include "trust/monthly.hpp"

#include <algorithm>
#include <cmath>

#include "core/rounding.hpp"
#include "learn/cluster/kmeans.hpp"

namespace flexor::trust {
namespace {

constexpr std::size_t part_count = day_part_names.size();

/// A part of the day without an event of its own gets the site's mean, which is never its peak.
std::array<double, part_count> curve_of(std::span<const Rates::Rated> events,
                                        std::array<bool, part_count>& met) {
  std::array<double, part_count> curve{}, counts{};
  double mean = 0;
  for (const Rates::Rated& event : events) {
    const auto part = static_cast<std::size_t>(event.context.part);
    curve[part] += event.rate;
    ++counts[part];
    met[part] = true;
    mean += event.rate / static_cast<double>(events.size());
  }
  for (std::size_t part = 0; part < part_count; ++part)
    curve[part] = rounded(counts[part] > 0 ? curve[part] / counts[part] : mean, 6);
  return curve;
}

double peak_of(std::span<const double> curve) { return *std::max_element(curve.begin(), curve.end()); }

}  // namespace

std::vector<MonthlyRate> monthly_rates(const Rates& rates, const TimeZone& zone, LocalDay day,
                                       std::span<const std::string_view> sites, const NewcomerRate& newcomer,
                                       std::uint64_t seed) {
  const std::chrono::year_month_day date(day), first = date.year() / date.month() / 1;
  const Instant from = zone.start_of(LocalDay(first)),
                to = zone.start_of(LocalDay(first + std::chrono::months(1)));
  std::vector<std::size_t> rated;
  std::vector<std::array<double, part_count>> curves;
  std::array<bool, part_count> met{};
  for (std::size_t site = 0; site < sites.size(); ++site) {
    const std::vector<Rates::Rated> events = rates.between(sites[site], from, to, newcomer(sites[site]));
    if (events.empty()) continue;
    rated.push_back(site);
    curves.push_back(curve_of(events, met));
  }
  std::vector<MonthlyRate> monthly(sites.size());
  if (rated.empty()) return monthly;
  learn::Matrix points{rated.size(), static_cast<std::size_t>(std::count(met.begin(), met.end(), true))};
  for (const auto& curve : curves) {
    for (std::size_t part = 0; part < part_count; ++part) {
      if (met[part]) points.values.push_back(curve[part]);
    }
  }
  const learn::Partition groups = learn::kmeans(points, learn::distinct_rows(points, 5), seed);
  for (std::size_t row = 0; row < rated.size(); ++row)
    monthly[rated[row]] = {peak_of(points[row]),
                           static_cast<double>(rate_group(peak_of(groups.centres[groups.labels[row]])))};
  return monthly;
}

}  // namespace flexor::trust
