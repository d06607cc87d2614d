#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace flexor::io {

/// What a workbook's number format makes of a number.
struct CellFormat {
  bool date = false;
  bool clock = false;
  /// The width to which `00000` fills an id with zeros.
  std::size_t digits = 0;
};

/// One of the formats that ECMA-376 (part 1, 18.8.30) numbers without spelling them out.
CellFormat built_in_format(std::size_t id);
CellFormat format_of_code(std::string_view code);

/// The number in the clean spelling: as a date or a time where the format shows one.
std::string cell_text(double value, const CellFormat& format, bool days_from_1904);

}  // namespace flexor::io
