#pragma once

#include <optional>
#include <string_view>

#include "core/time.hpp"
#include "io/read_options.hpp"

namespace flexor::io {

/// A time of day such as `7:30` or `24:00`, as the time since midnight.
std::optional<Minutes> parse_clock(std::string_view text);

/// The value of a flag such as --now. Throws an InputError that names the flag.
Instant parse_time_flag(std::string_view flag, std::string_view text, const TimeZone& zone,
                        const ReadOptions& options);
/// The same for a date alone.
LocalDay parse_day_flag(std::string_view flag, std::string_view text, const ReadOptions& options);

}  // namespace flexor::io
