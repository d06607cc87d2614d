#include "trust/history.hpp"

#include <algorithm>
#include <numeric>

namespace flexor::trust {

ResultsBySite::ResultsBySite(const History& history) : starts_(history.sites.size() + 1) {
  const std::vector<Result>& results = history.results;
  for (const Result& result : results) starts_[result.site + 1] += result.counts() ? 1 : 0;
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  places_.resize(starts_.back());
  std::vector<std::size_t> next = starts_;
  for (std::size_t place = 0; place < results.size(); ++place) {
    if (results[place].counts()) places_[next[results[place].site]++] = place;
  }
  // Events that start together go by name, so that the order of a file's rows has no say.
  const auto earlier = [&](std::size_t a, std::size_t b) {
    if (results[a].time != results[b].time) return results[a].time < results[b].time;
    return history.events[results[a].event] < history.events[results[b].event];
  };
  for (std::size_t site = 0; site < history.sites.size(); ++site)
    std::sort(places_.data() + starts_[site], places_.data() + starts_[site + 1], earlier);
}

}  // namespace flexor::trust
