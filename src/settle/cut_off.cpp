#include "settle/cut_off.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "settle/measure/call.hpp"

namespace flexor::settle {
namespace {

void drop_from(int end, Event& event) {
  std::erase_if(event.needs, [&](const Need& need) { return need.period >= end; });
  for (Member& member : event.members) {
    for (CalledDevice& device : member.devices)
      std::erase_if(device.moves, [&](const auto& move) { return move.period >= end; });
    std::erase_if(member.devices, [](const auto& device) { return device.moves.empty(); });
  }
}

/// Its work is what it adds to its member's, and not its making up for that. One that adds nothing, such as
/// a battery that only charges, goes by all its moves.
double share_before(int end, const CalledDevice& device, std::span<const double> work_kw) {
  for (const bool only_work : {true, false}) {
    double before = 0, all = 0;
    for (const CalledDevice::Move& move : device.moves) {
      if (only_work && move.change_kw * work_kw[move.period] <= 0) continue;
      all += std::abs(move.change_kw);
      if (move.period < end) before += std::abs(move.change_kw);
    }
    if (all > 0) return before / all;
  }
  const auto before =
      std::ranges::count_if(device.moves, [&](const auto& move) { return move.period < end; });
  return static_cast<double>(before) / static_cast<double>(std::max<std::size_t>(1, device.moves.size()));
}

}  // namespace

Event cut_off(Event event, int end) {
  drop_from(end, event);
  std::erase_if(event.members, [](const Member& member) { return member.devices.empty(); });
  return event;
}

std::optional<Event> cancelled_at(const Event& event, Instant time) {
  const int end = std::min(event.grid.round_down(time), event.grid.size());
  const portfolio::Periods span = span_of(event);
  if (end <= span.first) {
    throw InputError({"--until"},
                     fmt::format("the request's first period ends only at {}, so nothing is to be paid",
                                 event.grid.zone().format(event.grid.start_of(span.first + 1))),
                     "Give a later time, or do not settle the event");
  }
  const auto wishes = wishes_of(event);
  const auto works = [](double kw) { return kw != 0; };
  Event part = event;
  bool all_done = end >= span.last;
  for (Member& member : part.members) {
    const std::vector<double> work_kw = work_of(member, wishes[member.zone]);
    all_done = all_done && std::none_of(work_kw.begin() + end, work_kw.end(), works);
    // Else its getting ready, such as heating ahead, would be measured and rated in place of its work.
    if (std::none_of(work_kw.begin(), work_kw.begin() + end, works)) member.devices.clear();
    for (CalledDevice& device : member.devices)
      device.cost = std::llround(static_cast<double>(device.cost) * share_before(end, device, work_kw));
  }
  if (all_done) return std::nullopt;
  drop_from(end, part);
  return part;
}

}  // namespace flexor::settle
