#pragma once

#include <span>

#include "portfolio/portfolio.hpp"
#include "reliable/brief.hpp"

namespace flexor::reliable {

/// The other events that a site was called in.
struct Record {
  /// On the event's local day, in its week from Monday, and in its month.
  std::array<int, 3> calls{};
  /// In the 30 days before it.
  int recent = 0;
  /// How many events have gone by since its last, or since the first.
  int passed_over = 0;
};

struct Records {
  /// For each site.
  std::vector<Record> sites;
  int recent_events = 0;
};

Records records_of(const portfolio::Portfolio& portfolio, const Knowledge& knowledge);

/// Whether one more call would pass one of its limits.
bool is_spent(const portfolio::Site& site, const Record& record);

}  // namespace flexor::reliable
