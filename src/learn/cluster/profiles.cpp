#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "learn/cluster/points.hpp"

namespace flexor::learn {
namespace {

constexpr Minutes hour{60};

bool fits(const meter::Site& site, Seconds step) { return step % site.step == Seconds(0); }

Minutes common_step(const std::vector<meter::Site>& sites) {
  for (const Minutes step : {Minutes(15), Minutes(30)}) {
    if (std::ranges::all_of(sites,
                            [&](const meter::Site& site) { return fits(site, step) || !fits(site, hour); }))
      return step;
  }
  return hour;
}

struct Profile {
  std::vector<double> sums;
  std::vector<double> counts;
};

/// One for each local day, or else one for them all. Of a repeated hour both passes count.
std::map<LocalDay, Profile> profiles_of(const meter::Site& site, const TimeZone& zone, Minutes step,
                                        bool by_day) {
  const auto slots = static_cast<std::size_t>(Days(1) / step);
  const std::vector<double>& kw = site[meter::Role::net].kw;
  std::map<LocalDay, Profile> profiles;
  if (!by_day || !fits(site, step)) profiles[{}] = {std::vector<double>(slots), std::vector<double>(slots)};
  for (std::size_t period = 0; period < kw.size() && fits(site, step); ++period) {
    if (std::isnan(kw[period])) continue;
    const LocalTime time = zone.to_local(site.start_of(period));
    Profile& profile = profiles[by_day ? day_of(time) : LocalDay()];
    profile.sums.resize(slots);
    profile.counts.resize(slots);
    const auto slot = static_cast<std::size_t>((time - day_of(time)) / step);
    profile.sums[slot] += kw[period];
    ++profile.counts[slot];
  }
  return profiles;
}

}  // namespace

Points profiles_of(const meter::Readings& readings, Subject subject, Diagnostics& diagnostics) {
  const Minutes step = common_step(readings.sites);
  Points points{.subject = subject, .ids = {.kind = Column::Kind::name}, .zone = readings.zone.name()};
  for (Minutes at{0}; at < Days(1); at += step)
    points.columns.push_back(fmt::format("{:02}:{:02}", at / hour, (at % hour).count()));
  points.values.columns = points.columns.size();

  std::vector<std::map<LocalDay, Profile>> found(readings.sites.size());
  parallel_for(found.size(), [&](std::size_t at) {
    found[at] = profiles_of(readings.sites[at], readings.zone, step, subject == Subject::days);
  });
  std::vector<std::string>& ids = points.ids.texts;
  std::vector<std::string> lacking;
  for (std::size_t at = 0; at < found.size(); ++at) {
    const meter::Site& site = readings.sites[at];
    for (const auto& [day, profile] : std::exchange(found[at], {})) {
      points.ids.values.push_back(static_cast<double>(ids.size()));
      ids.push_back(subject == Subject::sites || !fits(site, step) ? site.name
                    : found.size() == 1                            ? to_text(day)
                                        : fmt::format("{} {}", site.name, to_text(day)));
      if (std::ranges::count(profile.counts, 0) > 0) {
        lacking.push_back(ids.back());
        continue;
      }
      points.used.push_back(ids.size() - 1);
      std::ranges::transform(profile.sums, profile.counts, std::back_inserter(points.values.values),
                             std::divides());
    }
  }
  points.values.rows = points.used.size();
  if (points.used.empty()) {
    throw InputError({}, "there is no daily profile without a gap",
                     "Give whole days of readings, in steps of an hour or less");
  }
  if (!lacking.empty()) {
    diagnostics.warn(
        {}, fmt::format("no cluster is given to {} without readings for every {} minutes of the day: {}",
                        counted(lacking.size(), "profile"), step.count(), listed(lacking)));
  }
  return points;
}

}  // namespace flexor::learn
