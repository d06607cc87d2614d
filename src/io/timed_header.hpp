#pragma once

#include <string_view>

#include "io/table.hpp"

namespace flexor::io {

/// Words of a header that say that its column is a date or a time.
constexpr std::string_view time_words =
    "time* date* datum* day dia tag zeit* *zeit *zeitpunkt tijd* hora ora heure fecha data giorno tstp ts "
    "stamp start* end from until period* interval* epoch unix utc mtu hour";

/// A table of values over time. Its header is the row above the first rows that have a date and a number.
TableKind timed_table();

}  // namespace flexor::io
