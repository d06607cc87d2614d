#include "portfolio/portfolio.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace flexor::portfolio {
std::vector<std::vector<double>> limited_zones_use(const Portfolio& portfolio, std::span<const Ask> asks) {
  std::vector<std::vector<double>> use(portfolio.zones.parent.size());
  for (const Ask& ask : asks) {
    if (is_absolute(ask.need)) use[ask.zone].resize(portfolio.grid.size());
  }
  for (const Site& site : portfolio.sites) {
    portfolio.zones.each_around(site.zone, [&](ZoneIndex zone) {
      if (!use[zone].empty()) portfolio.add_net_use(site, use[zone]);
    });
  }
  return use;
}

ZoneIndex Zones::add(std::string_view name) {
  const ZoneIndex zone = names.add(name);
  parent.resize(names.size(), everywhere);
  return zone;
}

void Portfolio::add_net_use(const Site& site, std::span<double> kw) const {
  for (int t = 0; t < grid.size(); ++t) kw[t] += site.load_kw[t];
  if (site.metered) return;
  for (std::uint32_t at = site.first_entry; at != no_entry; at = entries[at].next_at_site) {
    entries[at].device->add_baseline(kw);
  }
}

std::vector<double> Portfolio::net_use(const Site& site) const {
  std::vector<double> kw(grid.size());
  add_net_use(site, kw);
  return kw;
}

std::vector<std::uint32_t> Portfolio::entries_at(const Site& site) const {
  std::vector<std::uint32_t> indices;
  for (std::uint32_t at = site.first_entry; at != no_entry; at = entries[at].next_at_site)
    indices.push_back(at);
  std::reverse(indices.begin(), indices.end());
  return indices;
}

std::vector<const Device*> Portfolio::devices_at(const Site& site) const {
  std::vector<const Device*> devices;
  for (const std::uint32_t index : entries_at(site)) devices.push_back(entries[index].device.get());
  return devices;
}

Periods periods_of(const Ask& ask, const TimeGrid& grid) {
  return {std::max(0, grid.round_down(ask.start)), std::min(grid.size(), grid.round_up(ask.end))};
}

std::vector<Requirement> requirements(const Portfolio& portfolio, std::span<const Ask> asks) {
  const std::vector<std::vector<double>> use = limited_zones_use(portfolio, asks);
  std::map<std::tuple<ZoneIndex, int, int>, Requirement> tightest;
  for (int index = 0; const Ask& ask : asks) {
    const int sign = helpful_sign(ask.need);
    const Periods periods = periods_of(ask, portfolio.grid);
    for (int t = periods.first; t < periods.last; ++t) {
      const double kw =
          (is_limit(ask.need) ? -ask.kw : ask.kw) - (is_absolute(ask.need) ? sign * use[ask.zone][t] : 0);
      const Requirement requirement{ask.zone, t, sign, kw, index};
      Requirement& known = tightest.try_emplace({ask.zone, t, sign}, requirement).first->second;
      if (kw > known.kw) known = requirement;
    }
    ++index;
  }
  std::vector<Requirement> result;
  result.reserve(tightest.size());
  for (const auto& [key, requirement] : tightest) result.push_back(requirement);
  return result;
}

}  // namespace flexor::portfolio
