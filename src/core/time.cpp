#include "core/time.hpp"

#include <date/tz.h>
#include <fmt/core.h>

#include <vector>

#include "core/text.hpp"

namespace flexor {
namespace {

const date::time_zone* locate(std::string_view name) {
  try {
    return date::locate_zone(name);
  } catch (const std::runtime_error&) {
    return nullptr;
  }
}

std::string clock_text(LocalTime time) {
  const auto seconds = (time - day_of(time)).count();
  const std::string text = fmt::format("{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
  return seconds % 60 == 0 ? text : fmt::format("{}:{:02}", text, seconds % 60);
}

}  // namespace

bool is_weekend(LocalDay day) { return std::chrono::weekday(day).iso_encoding() >= 6; }

std::string to_text(LocalDay day) {
  const std::chrono::year_month_day date(day);
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                     static_cast<unsigned>(date.day()));
}

std::string to_text(LocalTime time) { return fmt::format("{} {}", to_text(day_of(time)), clock_text(time)); }

std::string rfc3339(Instant moment) {
  const LocalTime time(moment.time_since_epoch());
  const std::chrono::hh_mm_ss clock(time - day_of(time));
  return fmt::format("{}T{:02}:{:02}:{:02}Z", to_text(day_of(time)), clock.hours().count(),
                     clock.minutes().count(), clock.seconds().count());
}

TimeZone::TimeZone() {
  static const date::time_zone* const utc = date::locate_zone("UTC");
  zone_ = utc;
}

std::optional<TimeZone> TimeZone::find(std::string_view name) {
  const date::time_zone* zone = locate(name);
  if (zone == nullptr) return std::nullopt;
  return TimeZone(zone);
}

std::string TimeZone::remedy_for(std::string_view name) {
  std::vector<std::string_view> names;
  for (const date::time_zone& zone : date::get_tzdb().zones) names.emplace_back(zone.name());
  if (const auto near = nearest_name(name, names)) return fmt::format("Did you mean \"{}\"?", *near);
  return "Use a name from the time-zone database, such as \"Europe/Amsterdam\"";
}

std::string TimeZone::name() const { return zone_->name(); }

Seconds TimeZone::offset_at(Instant moment) const { return zone_->get_info(moment).offset; }

LocalTime TimeZone::to_local(Instant moment) const {
  return LocalTime(moment.time_since_epoch() + offset_at(moment));
}

Occurrence TimeZone::occurrence(LocalTime time) const {
  const Seconds clock = time.time_since_epoch();
  const date::local_info info = zone_->get_info(date::local_seconds(clock));
  const Instant first(clock - info.first.offset);
  switch (info.result) {
    case date::local_info::ambiguous:
      return {Occurrence::Kind::repeated, first, Instant(clock - info.second.offset)};
    case date::local_info::nonexistent:
      return {Occurrence::Kind::skipped, first, info.second.begin};
    default:
      return {Occurrence::Kind::once, first, first};
  }
}

std::string TimeZone::format(Instant moment) const {
  const Seconds offset = offset_at(moment);
  const LocalTime time(moment.time_since_epoch() + offset);
  const auto minutes = std::abs(offset.count()) / 60;
  return fmt::format("{}T{}{}{:02}:{:02}", to_text(day_of(time)), clock_text(time),
                     offset.count() < 0 ? '-' : '+', minutes / 60, minutes % 60);
}

}  // namespace flexor
