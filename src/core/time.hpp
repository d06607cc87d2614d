#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace date {
class time_zone;
}

namespace flexor {

using Seconds = std::chrono::seconds;
using Minutes = std::chrono::minutes;
using Days = std::chrono::days;
/// An exact moment.
using Instant = std::chrono::sys_seconds;
/// What a wall clock and a calendar show. It takes a TimeZone to make it a moment.
using LocalTime = std::chrono::local_seconds;
using LocalDay = std::chrono::local_days;

inline LocalDay day_of(LocalTime time) { return std::chrono::floor<Days>(time); }
bool is_weekend(LocalDay day);
/// `2026-04-15`
std::string to_text(LocalDay day);
/// `2026-04-15 18:00`, for people.
std::string to_text(LocalTime time);
/// `2026-04-15T16:00:00Z`, for other systems.
std::string rfc3339(Instant moment);

/// The moments that a wall-clock time can mean.
struct Occurrence {
  enum class Kind { once, repeated, skipped };
  Kind kind = Kind::once;
  /// The earlier of a repeated time. A skipped one is read on the clock as it ran before the change.
  Instant first;
  /// The later of a repeated time; the moment of the change for a skipped one; else as `first`.
  Instant second;
};

/// A zone of the system's time-zone database. Cheap to copy, and safe on any thread.
class TimeZone {
 public:
  /// The database lists clock changes up to this year.
  static constexpr int last_known_year = 2037;

  /// UTC.
  TimeZone();
  static std::optional<TimeZone> find(std::string_view name);
  /// What to tell a user who named a zone that does not exist.
  static std::string remedy_for(std::string_view name);

  std::string name() const;
  Seconds offset_at(Instant moment) const;
  LocalTime to_local(Instant moment) const;
  Occurrence occurrence(LocalTime time) const;
  /// The first moment of a local day.
  Instant start_of(LocalDay day) const { return occurrence(day).first; }
  /// `2026-04-15T18:00+02:00`, with seconds only where there are any.
  std::string format(Instant moment) const;

 private:
  explicit TimeZone(const date::time_zone* zone) : zone_(zone) {}
  const date::time_zone* zone_;
};

}  // namespace flexor
