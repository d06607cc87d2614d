#pragma once

#include <optional>
#include <string_view>
#include <utility>

#include "core/time.hpp"
#include "io/read_options.hpp"

namespace flexor::io {

/// A date as it stands, before anything is known of the order of its day and month.
struct WrittenDate {
  enum class Order { certain, usually_day_first, open };
  int year = 0;
  /// Swapped where the order turns out to be month first.
  int month = 0;
  int day = 0;
  Order order = Order::certain;

  /// Nothing for a day that no calendar has.
  std::optional<LocalDay> in_order(DateOrder stated) const;
};

/// A date, a time of day, or both.
struct WrittenTime {
  std::optional<WrittenDate> date;
  /// Up to 24:00.
  std::optional<Seconds> clock;
  std::optional<Seconds> offset;
  /// Written as one number, such as seconds since 1970, which anything else could be too.
  bool bare_number = false;
};

std::optional<WrittenTime> parse_written_time(std::string_view text);

/// The two ends of `00:00-00:15` or `01.01.2020 00:00 - 01.01.2020 01:00`, if the text is such a span.
std::optional<std::pair<std::string_view, std::string_view>> split_span(std::string_view text);

/// A spreadsheet's count of days since 30 December 1899, to the second.
LocalTime from_serial_day(double serial);

}  // namespace flexor::io
