// A portfolio's tables: gzip, encodings, dialects, declared columns and series.
#include "io/record.hpp"
#include "io/series_table.hpp"
#include "support/scratch.hpp"
#include "target.hpp"

using namespace flexor;

namespace {

void read_as_records(const io::Source& source) {
  static const io::Column id{.name = "id", .required = true}, start{.name = "start"}, need{.name = "need"},
      power{.name = "power_kw", .fallback = "1", .range = {.low = 0, .high = 100}};
  constexpr std::array<std::string_view, 2> needs{"reduce", "max_import"};
  Diagnostics diagnostics;
  io::read_records(source, {"table", "", {&id, &start, &need, &power}}, {}, diagnostics,
                   [&](const io::Record& row) {
                     row.when(start, fuzz::amsterdam());
                     row.keyword(need, needs);
                     for (const double kw : row.numbers(power)) fuzz::require(kw >= 0 && kw <= 100);
                     fuzz::require(row.ok() ? row.has(id) : diagnostics.error_count() > 0);
                   });
}

void read_as_series(const io::Source& source) {
  using namespace std::chrono;
  static const TimeGrid grid(fuzz::amsterdam(), sys_days(2026y / October / 25), 30min, 3);
  Diagnostics diagnostics;
  io::SeriesTable table;
  table.read(source, grid.zone(), {}, diagnostics);
  for (const std::string_view name : table.names()) {
    for (const io::Measure measure : {io::Measure::power, io::Measure::price}) {
      const auto values = table.on_grid(name, grid, measure, diagnostics);
      fuzz::require(values || diagnostics.error_count() > 0);
      for (const double value : values.value_or(std::vector<double>{})) fuzz::require(std::isfinite(value));
    }
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const test::Scratch scratch;
  const io::Source source{scratch.write("table.csv", fuzz::text_of(data, size))};
  read_as_records(source);
  read_as_series(source);
  return 0;
}
