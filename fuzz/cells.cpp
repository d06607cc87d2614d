// The parsers of one cell: numbers, times, number formats and header words.
#include "io/cell_format.hpp"
#include "io/csv_text.hpp"
#include "io/encoding.hpp"
#include "io/number_text.hpp"
#include "io/rows.hpp"
#include "io/time_text.hpp"
#include "meter/vocabulary.hpp"
#include "target.hpp"

using namespace flexor;

namespace {

void check_text_reads_back(std::string_view text) {
  io::CsvText csv;
  csv.text(text).word("end").end_row();
  io::Row row;
  const auto rows = io::csv_rows("fuzz", std::make_shared<const std::string>(csv.str()), ',');
  fuzz::require(rows->next(row) && row.cells.size() == 2 && row[0].text == text);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text = fuzz::text_of(data, size);
  const auto point = io::parse_number(text, '.'), comma = io::parse_number(text, ',');
  if (point && comma && *point != *comma) fuzz::require(io::depends_on_mark(text));
  io::cell_text(point.value_or(46127.75), io::format_of_code(text), size % 2 == 0);
  io::parse_yes_no(text);
  io::parse_clock(text);
  meter::site_in(text, meter::meaning_of(text).role.has_value());
  try {
    check_text_reads_back(io::without_padding(io::to_utf8({"fuzz", text})));
    const TimeZone zone = fuzz::amsterdam();
    const Instant moment = io::parse_time_flag("--now", text, zone, {io::DateOrder::day_first});
    fuzz::require(io::parse_time_flag("--now", zone.format(moment), zone, {}) == moment);
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
