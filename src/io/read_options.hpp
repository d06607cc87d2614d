#pragma once

namespace flexor::io {

enum class DateOrder { from_file, day_first, month_first };
enum class DecimalMark { from_file, point, comma };

/// What a user states where a file cannot settle it: the flags --date-order and --decimal.
struct ReadOptions {
  DateOrder date_order = DateOrder::from_file;
  DecimalMark decimal_mark = DecimalMark::from_file;
};

}  // namespace flexor::io
