#include "baseline/event_days.hpp"

#include <algorithm>

namespace flexor::baseline {

void EarlierCalls::add(std::string_view site, Call call) {
  const Names::Index index = sites_.add(site);
  calls_.resize(sites_.size());
  calls_[index].push_back(call);
}

std::span<const EarlierCalls::Call> EarlierCalls::of(std::string_view site) const {
  const auto index = sites_.find(site);
  return index ? calls_[*index] : std::span<const Call>();
}

EventDays::EventDays(const EarlierCalls& calls, const DayGrid& days, int day)
    : calls_(calls), days_(days), for_all_(days.size()) {
  for (const auto& site : calls.all()) {
    for (const EarlierCalls::Call call : site) mark(call, for_all_);
  }
  if (std::count(for_all_.begin() + std::max(0, day - 28), for_all_.begin() + day, true) > 7)
    for_all_.assign(days.size(), false);
}

std::vector<bool> EventDays::of(std::string_view site) const {
  std::vector<bool> marks = for_all_;
  for (const EarlierCalls::Call call : calls_.of(site)) mark(call, marks);
  return marks;
}

void EventDays::mark(EarlierCalls::Call call, std::vector<bool>& marks) const {
  const TimeGrid& grid = days_.grid;
  const Instant first = std::max(call.start, grid.start_of(0));
  const Instant last = std::min(std::max(call.start, call.end - Seconds(1)), grid.end() - Seconds(1));
  if (first > last) return;
  for (int day = grid.day_index(grid.round_down(first)); day <= grid.day_index(grid.round_down(last)); ++day)
    marks[day] = true;
}

}  // namespace flexor::baseline
