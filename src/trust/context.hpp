#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "core/calendar.hpp"
#include "trust/history.hpp"

namespace flexor::trust {

/// From 22:00, 06:00, 11:00 and 16:00 on the local clock.
enum class DayPart : std::uint8_t { night, morning, midday, evening };
constexpr std::array<std::string_view, 4> day_part_names{"night", "morning", "midday", "evening"};

/// Cold is below 10 °C, and hot is 25 °C or more.
enum class Weather : std::uint8_t { any, cold, mild, hot };
constexpr std::array<std::string_view, 4> weather_names{"any", "cold", "mild", "hot"};

inline std::string_view name_of(DayPart part) { return day_part_names[static_cast<std::size_t>(part)]; }
inline std::string_view name_of(Weather weather) { return weather_names[static_cast<std::size_t>(weather)]; }

/// The circumstances in which an event starts.
struct Context {
  bool working_day = true;
  DayPart part = DayPart::evening;
  Weather weather = Weather::any;

  static constexpr std::size_t count = 2 * day_part_names.size() * weather_names.size();
  std::size_t index() const {
    const std::size_t time = (working_day ? 0 : day_part_names.size()) + static_cast<std::size_t>(part);
    return time * weather_names.size() + static_cast<std::size_t>(weather);
  }

  std::string_view day_type() const { return working_day ? "working" : "other"; }
  bool same_time(const Context& other) const {
    return working_day == other.working_day && part == other.part;
  }
  /// Weather that is not known is like any.
  bool matches(const Context& other) const {
    return same_time(other) &&
           (weather == other.weather || weather == Weather::any || other.weather == Weather::any);
  }
  bool operator==(const Context&) const = default;
};

Context context_of(const Calendar& calendar, Instant start, double temperature_c = unknown);
/// One for each result.
std::vector<Context> contexts_of(const History& history, const Calendar& calendar);

}  // namespace flexor::trust
