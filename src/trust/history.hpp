#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <string_view>
#include <vector>

#include "core/names.hpp"
#include "core/time.hpp"

namespace flexor::trust {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// What one site did in one event. Both amounts count the periods in which it was asked, in that direction.
struct Result {
  Names::Index event = 0;
  Names::Index site = 0;
  /// The event's start.
  Instant time;
  double requested_kwh = 0;
  double delivered_kwh = 0;
  double temperature_c = unknown;
  /// The event's end, where that is on a later day; else not after `time`.
  Instant until;

  /// A call for nothing says nothing of a site.
  bool counts() const { return requested_kwh > 0; }
  double share() const { return delivered_kwh / requested_kwh; }
};

/// At most one result for each event and site, in any order. Rates and estimates follow from this alone.
struct History {
  Names events;
  Names sites;
  std::vector<Result> results;

  void add(std::string_view event, std::string_view site, Result result) {
    result.event = events.add(event);
    result.site = sites.add(site);
    results.push_back(result);
  }
  /// Gives how many results it had.
  std::size_t forget(std::string_view event) {
    return std::erase_if(results,
                         [own = events.find(event)](const Result& each) { return each.event == own; });
  }
};

/// The results that count, site by site and oldest first, as places in `History::results`.
class ResultsBySite {
 public:
  explicit ResultsBySite(const History& history);

  std::span<const std::size_t> operator[](std::size_t site) const {
    return std::span(places_).subspan(starts_[site], starts_[site + 1] - starts_[site]);
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<std::size_t> places_;
};

}  // namespace flexor::trust
