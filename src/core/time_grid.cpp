#include "core/time_grid.hpp"

#include <algorithm>
#include <cstdint>

namespace flexor {
namespace {

/// Rounds toward minus infinity, and stays far enough inside `int` to be added to.
int floor_divide(std::int64_t amount, std::int64_t unit) {
  constexpr std::int64_t far = 100'000'000;
  return static_cast<int>(std::clamp(amount / unit - (amount % unit < 0 ? 1 : 0), -far, far));
}

}  // namespace

TimeGrid::TimeGrid(TimeZone zone, Instant start, Seconds step, int size)
    : zone_(zone), start_(start), step_(step), hours_(static_cast<double>(step.count()) / 3600) {
  for (int period = 0; period < size; ++period) {
    local_.push_back(zone.to_local(start_of(period)));
    day_.push_back(static_cast<int>((day_of(local_.back()) - day_of(local_.front())).count()));
  }
}

int TimeGrid::round_down(Instant moment) const {
  return floor_divide((moment - start_).count(), step_.count());
}

int TimeGrid::round_up(Instant moment) const {
  return -floor_divide((start_ - moment).count(), step_.count());
}

std::vector<std::string> TimeGrid::stamps() const {
  std::vector<std::string> result;
  for (int period = 0; period <= size(); ++period) result.push_back(zone_.format(start_of(period)));
  return result;
}

}  // namespace flexor
