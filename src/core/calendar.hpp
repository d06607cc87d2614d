#pragma once

#include <set>

#include "core/time.hpp"

namespace flexor {

/// The days on which people work, where they live.
struct Calendar {
  TimeZone zone;
  std::set<LocalDay> holidays;

  bool is_working_day(LocalDay day) const { return !is_weekend(day) && !holidays.contains(day); }
};

}  // namespace flexor
