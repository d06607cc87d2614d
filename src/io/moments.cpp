#include "io/moments.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace flexor::io {
namespace {

using namespace std::chrono_literals;

bool runs_backwards(std::span<const Moment> moments) {
  std::ptrdiff_t balance = 0;
  const Moment* before = nullptr;
  for (const Moment& now : moments) {
    if (now.repeat != 0) continue;
    if (before != nullptr && now.at != before->at) balance += now.at < before->at ? 1 : -1;
    before = &now;
  }
  return balance > 0;
}

/// Settles neighbouring rows that all lie in one repeated hour. `taken` holds what earlier rows became.
void settle_visit(std::span<Moment> rows, std::set<Instant>& taken) {
  std::vector<bool> second(rows.size());
  const auto earlier = [](const Moment& a, const Moment& b) { return a.at < b.at; };
  const auto step_back = std::is_sorted_until(rows.begin(), rows.end(), earlier);
  // Only one step back, to where the hour began, shows two passes: any other is a shuffle or a correction.
  if (step_back != rows.end() && std::is_sorted(step_back, rows.end(), earlier)) {
    std::fill(second.begin() + (step_back - rows.begin()), second.end(), true);
  } else {
    for (std::size_t first = 0, last = 0; first < rows.size(); first = last) {
      while (last < rows.size() && rows[last].at == rows[first].at) ++last;
      const Instant at = rows[first].at;
      const bool alone = last - first == 1;
      const bool first_is_taken = taken.contains(at) && !taken.contains(at + Minutes(rows[first].repeat));
      for (std::size_t index = first; index < last; ++index) {
        second[index] =
            alone ? rows[index].closes_repeat || first_is_taken : 2 * (index - first) >= last - first;
        taken.insert(at + Minutes(second[index] ? rows[index].repeat : 0));
      }
    }
  }
  for (std::size_t index = 0; index < rows.size(); ++index) {
    if (second[index]) rows[index].at += Minutes(rows[index].repeat);
    taken.insert(rows[index].at);
  }
}

/// From its time on, rows are this far apart.
struct Spacing {
  Instant from;
  Seconds step;
};

/// The most common distance, or a shorter one that is common too and fits all the others.
Seconds usual_step(const std::map<Seconds, std::size_t>& counts, std::size_t total) {
  const auto mode =
      std::max_element(counts.begin(), counts.end(), [](auto a, auto b) { return a.second < b.second; });
  const auto [least, count] = *counts.begin();
  const bool fits = std::all_of(counts.begin(), counts.end(),
                                [unit = least](auto each) { return each.first % unit == 0s; });
  return fits && 5 * count >= total ? least : mode->first;
}

std::vector<Spacing> spacings_of(const std::vector<Instant>& times) {
  // Fewer wide steps in a row than this are gaps.
  constexpr std::size_t lasting = 20;
  std::vector<Spacing> spacings;
  std::map<Seconds, std::size_t> counts;
  for (std::size_t first = 0, last = 0; first + 1 < times.size(); first = last) {
    const Seconds step = times[first + 1] - times[first];
    while (last + 1 < times.size() && times[last + 1] - times[last] == step) ++last;
    counts[step] += last - first;
    if (last - first >= lasting && step <= 1h && (spacings.empty() || spacings.back().step != step)) {
      spacings.push_back({times[first], step});
    }
  }
  if (spacings.size() < 2) return {{times.front(), usual_step(counts, times.size() - 1)}};
  return spacings;
}

}  // namespace

std::optional<Moment> LocalClock::moment(LocalTime time, Side side) {
  if (day_ != day_of(time)) {
    day_ = day_of(time);
    const Instant midnight(day_->time_since_epoch());
    const Seconds offset = zone_.offset_at(midnight - 24h);
    steady_offset_ = offset == zone_.offset_at(midnight + 48h) ? std::optional(offset) : std::nullopt;
  }
  if (steady_offset_) return Moment{Instant(time.time_since_epoch() - *steady_offset_)};

  const auto repeat = [](const Occurrence& of) {
    return static_cast<std::int16_t>((of.second - of.first) / 1min);
  };
  const Occurrence occurrence = zone_.occurrence(time);
  if (occurrence.kind == Occurrence::Kind::skipped) {
    // An interval may end at 02:00 on a day that has none.
    if (side == Side::end && occurrence.first == occurrence.second) return Moment{occurrence.first};
    return std::nullopt;
  }
  if (side == Side::end && occurrence.kind == Occurrence::Kind::once) {
    const Occurrence before = zone_.occurrence(time - 1s);
    if (before.kind == Occurrence::Kind::repeated) return Moment{before.first + 1s, 0, repeat(before), true};
  }
  return Moment{occurrence.first, 0, repeat(occurrence)};
}

void settle_repeated_times(std::span<Moment> moments) {
  const auto repeated = [](const Moment& moment) { return moment.repeat != 0; };
  if (std::none_of(moments.begin(), moments.end(), repeated)) return;
  const bool backwards = runs_backwards(moments);
  if (backwards) std::reverse(moments.begin(), moments.end());
  std::set<Instant> taken;
  for (auto first = moments.begin();
       (first = std::find_if(first, moments.end(), repeated)) != moments.end();) {
    const auto last = std::find_if(first, moments.end(), [&](const Moment& moment) {
      return !repeated(moment) || std::chrono::abs(moment.at - first->at) > 24h;
    });
    settle_visit({first, last}, taken);
    first = last;
  }
  if (backwards) std::reverse(moments.begin(), moments.end());
}

bool infer_lengths(std::span<Moment> moments, Side side) {
  const auto stated =
      std::find_if(moments.begin(), moments.end(), [](const Moment& moment) { return moment.length > 0; });
  if (stated != moments.end()) {
    std::int32_t length = stated->length;
    for (Moment& moment : moments) moment.length = length = moment.length > 0 ? moment.length : length;
    return true;
  }
  std::vector<Instant> times(moments.size());
  std::transform(moments.begin(), moments.end(), times.begin(),
                 [](const Moment& moment) { return moment.at; });
  if (!std::is_sorted(times.begin(), times.end())) std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  if (times.size() < 2) return false;

  const std::vector<Spacing> spacings = spacings_of(times);
  for (Moment& moment : moments) {
    const auto next = std::partition_point(spacings.begin() + 1, spacings.end(), [&](const Spacing& spacing) {
      return side == Side::start ? spacing.from <= moment.at : spacing.from < moment.at;
    });
    moment.length = static_cast<std::int32_t>(std::min<std::int64_t>(next[-1].step.count(), INT32_MAX));
  }
  return true;
}

}  // namespace flexor::io
