#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include "core/time.hpp"

namespace flexor::protocol::openadr {

/// As a start it means "now", or "after the interval before".
constexpr Instant beginning_of_time = std::chrono::sys_days(std::chrono::year(1) / 1 / 1);
/// Where all that lasts for ever ends.
constexpr Instant end_of_time = std::chrono::sys_days(std::chrono::year(9999) / 1 / 1);

struct Span {
  Instant start;
  Instant end;

  bool empty() const { return end <= start; }
  Span within(Span other) const { return {std::max(start, other.start), std::min(end, other.end)}; }
  double hours() const { return static_cast<double>((end - start).count()) / 3600; }
  bool operator==(const Span&) const = default;
};

/// Months are those of the calendar in UTC, and a day has 24 hours.
struct Duration {
  int months = 0;
  Seconds seconds{0};

  /// No later than the end of time.
  Instant after(Instant start) const;
  bool operator==(const Duration&) const = default;
};

/// RFC 3339, without the fraction of a second. Only the beginning of time may lack its offset.
std::optional<Instant> parse_time(std::string_view text);
/// ISO 8601, as the specification's pattern has it, but never negative.
std::optional<Duration> parse_duration(std::string_view text);
/// `2026-04-15T16:00:00Z`
std::string duration_text(Duration duration);

}  // namespace flexor::protocol::openadr
