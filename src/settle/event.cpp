#include "settle/event.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::settle {

using portfolio::ZoneIndex;

portfolio::Periods span_of(const Event& event) {
  const bool any_bought =
      std::any_of(event.needs.begin(), event.needs.end(), [](const Need& need) { return need.is_bought(); });
  portfolio::Periods span{event.grid.size(), 0};
  for (const Need& need : event.needs) {
    if (need.is_bought() || !any_bought)
      span = {std::min(span.first, need.period), std::max(span.last, need.period + 1)};
  }
  return span.size() > 0 ? span : portfolio::Periods{0, event.grid.size()};
}

std::vector<double> nearness_of_zones(const Event& event) {
  const portfolio::Zones& zones = event.zones;
  std::vector<bool> asked(zones.parent.size()), around(zones.parent.size());
  for (const Need& need : event.needs) {
    if (!need.is_bought() || need.zone == portfolio::everywhere) continue;
    asked[need.zone] = true;
    zones.each_around(zones.parent[need.zone], [&](ZoneIndex zone) { around[zone] = true; });
  }
  std::vector<double> from_trouble(asked.size(), NAN), nearness(asked.size(), NAN);
  for (ZoneIndex trouble = 0; trouble < asked.size(); ++trouble) {
    if (!asked[trouble] || around[trouble]) continue;
    double rate = 5;
    zones.each_around(trouble, [&](ZoneIndex zone) {
      from_trouble[zone] = std::fmax(from_trouble[zone], std::max(1.0, rate--));
    });
  }
  for (ZoneIndex own = 0; own < asked.size(); ++own)
    zones.each_around(own,
                      [&](ZoneIndex zone) { nearness[own] = std::fmax(nearness[own], from_trouble[zone]); });
  return nearness;
}

}  // namespace flexor::settle
