#pragma once

#include <string_view>
#include <vector>

#include "baseline/day_grid.hpp"
#include "core/names.hpp"

namespace flexor::baseline {

/// When sites were called before.
class EarlierCalls {
 public:
  struct Call {
    Instant start;
    /// Not after `start` where only the day is known.
    Instant end;
  };

  void add(std::string_view site, Call call);
  std::span<const Call> of(std::string_view site) const;
  const std::vector<std::vector<Call>>& all() const { return calls_; }

 private:
  Names sites_;
  std::vector<std::vector<Call>> calls_;
};

/// The days that are no reference. While events are rare, a day of any event is left out for all, since a
/// history does not list those who were called and could not be measured. With more than 7 such days in the
/// 28 before `day`, that would leave too few, and each site loses only its own.
class EventDays {
 public:
  EventDays(const EarlierCalls& calls, const DayGrid& days, int day);
  std::vector<bool> of(std::string_view site) const;

 private:
  void mark(EarlierCalls::Call call, std::vector<bool>& marks) const;

  const EarlierCalls& calls_;
  const DayGrid& days_;
  std::vector<bool> for_all_;
};

}  // namespace flexor::baseline
