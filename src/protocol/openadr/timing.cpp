#include "protocol/openadr/timing.hpp"

#include <fmt/core.h>

#include <cstdint>
#include <utility>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "protocol/openadr/objects.hpp"

namespace flexor::protocol::openadr {
namespace {

namespace chrono = std::chrono;

constexpr std::size_t most_slots = 20'000;

std::size_t count_digits(std::string_view text) {
  return std::min(text.size(), text.find_first_not_of("0123456789"));
}

std::int64_t whole_number(std::string_view digits) {
  std::int64_t value = 0;
  for (const char c : digits) value = std::min<std::int64_t>(value * 10 + (c - '0'), 1'000'000'000'000);
  return value;
}

/// Drops `.123` from the front, if it is there.
void drop_fraction(std::string_view& text) {
  if (text.starts_with('.') && count_digits(text.substr(1)) > 0)
    text.remove_prefix(1 + count_digits(text.substr(1)));
}

/// Takes `12H` from the front, if it is there.
std::optional<std::int64_t> take(std::string_view& text, char unit) {
  const std::size_t digits = count_digits(text);
  std::string_view rest = text.substr(digits);
  if (unit == 'S') drop_fraction(rest);
  if (digits == 0 || !rest.starts_with(unit)) return std::nullopt;
  return whole_number(std::exchange(text, rest.substr(1)).substr(0, digits));
}

Span hull(std::span<const Slot> slots) {
  Span all{end_of_time, beginning_of_time};
  for (const Slot& slot : slots) {
    if (!slot.span.empty()) all = {std::min(all.start, slot.span.start), std::max(all.end, slot.span.end)};
  }
  return all;
}

}  // namespace

Instant Duration::after(Instant start) const {
  const chrono::sys_days day = chrono::floor<Days>(start);
  const chrono::year_month_day date(day);
  if (static_cast<int>(date.year()) + months / 12 >= 9999) return end_of_time;
  chrono::year_month_day later = date + chrono::months(months);
  if (!later.ok()) later = later.year() / later.month() / chrono::last;
  return std::min(end_of_time, chrono::sys_days(later) + (start - day) + seconds);
}

std::optional<Instant> parse_time(std::string_view text) {
  if (text == "0001-01-01" || text == "0001-01-01T00:00:00") return beginning_of_time;
  std::string lower = lower_case(text);
  if (lower.size() > 10 && lower[10] == ' ') lower[10] = 't';  // as RFC 3339 allows
  std::string_view rest = lower;
  if (!has_shape(rest.substr(0, 19), "9999-99-99t99:99:99")) return std::nullopt;
  const auto field = [&](std::size_t at, std::size_t size = 2) {
    return static_cast<int>(whole_number(rest.substr(at, size)));
  };
  const chrono::year_month_day date = chrono::year(field(0, 4)) / field(5) / field(8);
  if (!date.ok() || field(11) > 23 || field(14) > 59 || field(17) > 60) return std::nullopt;
  Instant moment = chrono::sys_days(date) + Seconds(field(11) * 3600 + field(14) * 60 + field(17));
  rest.remove_prefix(19);
  drop_fraction(rest);
  if (rest != "z") {
    if (!(has_shape(rest, "+99:99") || has_shape(rest, "-99:99")) || field(1) > 23 || field(4) > 59)
      return std::nullopt;
    moment -= Minutes((field(1) * 60 + field(4)) * (rest[0] == '-' ? -1 : 1));
  }
  return std::clamp(moment, beginning_of_time, end_of_time);
}

std::optional<Duration> parse_duration(std::string_view text) {
  if (!text.starts_with('P') || text == "P" || text == "PT") return std::nullopt;
  text.remove_prefix(1);
  std::int64_t months = 12 * take(text, 'Y').value_or(0);
  months += take(text, 'M').value_or(0);
  const std::optional<std::int64_t> weeks = take(text, 'W');
  std::int64_t seconds = 86'400 * (weeks ? 7 * *weeks : take(text, 'D').value_or(0));
  if (text.starts_with('T')) {
    text.remove_prefix(1);
    seconds += 3600 * take(text, 'H').value_or(0);
    seconds += 60 * take(text, 'M').value_or(0);
    seconds += take(text, 'S').value_or(0);
  }
  if (!text.empty()) return std::nullopt;
  return Duration{static_cast<int>(std::min<std::int64_t>(months, std::int64_t{9999} * 12)),
                  std::min(Seconds(seconds), end_of_time - beginning_of_time)};
}

std::string duration_text(Duration duration) {
  const auto part = [](std::int64_t count, char unit) {
    return count == 0 ? std::string() : fmt::format("{}{}", count, unit);
  };
  const auto seconds = duration.seconds.count();
  const std::string date = part(duration.months / 12, 'Y') + part(duration.months % 12, 'M');
  const std::string time = part(seconds / 3600, 'H') + part(seconds / 60 % 60, 'M') + part(seconds % 60, 'S');
  if (time.empty()) return date.empty() ? "PT0S" : "P" + date;
  return fmt::format("P{}T{}", date, time);
}

std::vector<Slot> lay_out(const Period& common, std::span<const Interval> intervals, Instant now) {
  std::vector<Slot> slots;
  std::optional<Instant> next = common.start == beginning_of_time ? now : common.start;
  for (const Interval& interval : intervals) {
    std::optional<Instant> start = interval.period.start ? interval.period.start : next;
    if (start == beginning_of_time) start = next.value_or(now);
    const std::optional<Duration> duration =
        interval.period.duration ? interval.period.duration : common.duration;
    if (!start || !duration) {
      throw InputError({}, fmt::format("interval {} has no {}", interval.id, start ? "duration" : "start"),
                       "Give it in an intervalPeriod");
    }
    next = duration->after(*start);
    slots.push_back({&interval, {*start, *next}});
  }
  return slots;
}

bool is_cancelled(const Event& event) {
  return event.period.start == beginning_of_time && event.period.duration == Duration{};
}

bool starts_now(const Event& event) {
  if (event.intervals.empty() || is_cancelled(event)) return false;
  const std::optional<Instant> own = event.intervals.front().period.start;
  return own.value_or(beginning_of_time) == beginning_of_time &&
         event.period.start.value_or(beginning_of_time) == beginning_of_time;
}

Span lifespan(const Event& event) {
  if (is_cancelled(event)) return {};
  const Span once = hull(lay_out(event.period, event.intervals, event.now));
  if (once.empty()) return {};
  // PT0S is also the schema's default, which a VTN may fill in.
  if (!event.duration || (event.duration == Duration{} && !starts_now(event))) return once;
  return {once.start, event.duration->after(once.start)};
}

std::vector<Slot> slots_in(const Event& event, Span window) {
  window = window.within(lifespan(event));
  if (window.empty()) return {};
  const std::vector<Slot> once = lay_out(event.period, event.intervals, event.now);
  const Span first = hull(once);
  const Seconds cycle = first.end - first.start;
  std::vector<Slot> slots;
  std::size_t tried = 0;
  for (Seconds shift = (window.start - first.start) / cycle * cycle; first.start + shift < window.end;
       shift += cycle) {
    if ((tried += once.size()) > most_slots) {
      throw InputError({}, fmt::format("the event has over {} intervals", readable_count(most_slots)),
                       "Ask the utility for longer intervals or shorter events");
    }
    for (const Slot& slot : once) {
      const Span span{slot.span.start + shift, slot.span.end + shift};
      if (!span.within(window).empty()) slots.push_back({slot.interval, span});
    }
  }
  return slots;
}

}  // namespace flexor::protocol::openadr
