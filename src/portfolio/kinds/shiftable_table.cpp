#include <algorithm>

#include "portfolio/kinds/shiftable.hpp"
#include "portfolio/read/device_row.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::portfolio {
namespace {

using namespace column;
using io::Column;

constexpr Column start{"start", "When it would start: a date and time, or `HH:MM`", true};
constexpr Column duration_min{
    "duration_min", "How long it runs", true, {}, {.low = 0, .high = 10080, .above_low = true}};
constexpr Column power_kw{
    "power_kw", "One number, or several split by spaces that share the duration", true, {}, size};
constexpr Column earliest_start{"earliest_start", "`start` if empty"};
constexpr Column latest_end{"latest_end", "When it must be done", true};
constexpr Column price_per_hour{"price_per_hour", "Paid for each hour that it is moved, either way", true};

void read_shiftable(const DeviceRow& row) {
  const io::Record& cells = row.cells;
  const TimeGrid& grid = row.grid();
  const std::vector<Occasion<Instant>> runs = row.occasions(earliest_start, start, latest_end);
  const std::vector<double> parts_kw = cells.numbers(power_kw);
  const double minutes = cells.number(duration_min);
  const double price = row.fixed_price(price_per_hour);
  if (!row.ready()) return;

  const auto too_short = [&](const Occasion<Instant>& run) {
    return static_cast<double>((run.end - run.start).count()) < minutes * 60;
  };
  if (std::any_of(runs.begin(), runs.end(), too_short)) {
    cells.warn(latest_end, "the run already ends after it, so it is never moved later",
               "Check the time and the duration");
  }
  const std::vector<double> shape =
      run_shape(parts_kw, minutes, static_cast<double>(grid.step().count()) / 60);
  const bool draws = *std::max_element(shape.begin(), shape.end()) >= tolerance_kw;
  for (const Occasion<Instant>& run : runs) {
    const int first = grid.round_down(run.start);
    const int last = first + static_cast<int>(shape.size());
    if (last <= 0 || first >= grid.size()) continue;
    const bool movable = draws && first >= 0 && last <= grid.size();
    const Periods window = movable ? Periods{std::clamp(grid.round_up(run.earliest), 0, first),
                                             std::clamp(grid.round_down(run.end), last, grid.size())}
                                   : Periods{first, last};
    row.add(std::make_unique<Shiftable>(Shiftable::Contract{shape, first, window, price, row.site_hours()}),
            {std::max(0, window.first), std::min(grid.size(), window.last)});
  }
}

}  // namespace

DeviceTable shiftable_table() {
  return {
      {"shiftable",
       "Runs of appliances, which may be moved whole. A run that straddles an end of the horizon stays where "
       "it is.",
       {&id, &site, &start, &days, &duration_min, &power_kw, &earliest_start, &latest_end, &price_per_hour}},
      "Appliances",
      "running at one time only",
      true,
      read_shiftable};
}

}  // namespace flexor::portfolio
