#include "meter/readings.hpp"

#include <algorithm>

namespace flexor::meter {

Coverage coverage_of(const Site& site, const Channel& channel) {
  Coverage coverage;
  std::size_t first = 0, last = 0;
  for (std::size_t period = 0; period < channel.kw.size(); ++period) {
    const Quality quality = channel.quality[period];
    if (quality == Quality::missing) continue;
    if (coverage.readings++ == 0) {
      first = period;
      coverage.peak_kw = channel.kw[period];
    }
    last = period;
    coverage.estimated += quality == Quality::estimated ? 1 : 0;
    coverage.filled += quality == Quality::filled ? 1 : 0;
    coverage.kwh += channel.kw[period];
    coverage.peak_kw = std::max(coverage.peak_kw, channel.kw[period]);
  }
  coverage.kwh *= site.hours();
  coverage.first = site.start_of(first);
  coverage.last = site.start_of(last);
  coverage.missing = coverage.readings == 0 ? 0 : last - first + 1 - coverage.readings;
  return coverage;
}

std::vector<Gap> gaps_of(const Site& site) {
  std::vector<Gap> gaps;
  const std::vector<Quality>& quality = site[Role::net].quality;
  for (std::size_t period = 0; period < quality.size(); ++period) {
    if (quality[period] != Quality::missing) continue;
    if (gaps.empty() || gaps.back().last != period) gaps.push_back({period});
    gaps.back().last = period + 1;
  }
  return gaps;
}

}  // namespace flexor::meter
