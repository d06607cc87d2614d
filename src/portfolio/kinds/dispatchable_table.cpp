#include <fmt/core.h>

#include "core/text.hpp"
#include "portfolio/kinds/dispatchable.hpp"
#include "portfolio/read/device_row.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::portfolio {
namespace {

using namespace column;
using io::Column;

constexpr Column min_kw{"min_kw", "Its least output while it runs", false, "0", size};
constexpr Column max_kw{"max_kw", "Its greatest output", true, {}, {1e-3, 1e9}};
constexpr Column ramp{"ramp_kw_per_hour",
                      "How fast its output may change, but for the first period; any if empty. It may always "
                      "start to `min_kw` and stop from there",
                      false,
                      {},
                      above_zero};
constexpr Column price_per_hour{"price_per_hour", "Its cost for each hour that it runs", false, "0", size};
constexpr Column price_per_kwh{"price_per_kwh", "Its cost for each kWh", true, {}, size};
constexpr Column price_per_kw2_hour{
    "price_per_kw2_hour", "Its cost for each hour, times the square of its output", false, "0", size};
constexpr Column pieces{"pieces",
                        "That square is priced along so many equal chords from `min_kw` to `max_kw`",
                        false,
                        "10",
                        {1, 50, false, true}};

void read_dispatchable(const DeviceRow& row) {
  const io::Record& cells = row.cells;
  Dispatchable::Contract contract{
      cells.number(min_kw),
      cells.number(max_kw),
      cells.has(ramp) ? cells.number(ramp) * row.grid().hours() : solver::infinity,
      row.fixed_price(price_per_hour),
      row.fixed_price(price_per_kwh),
      row.fixed_price(price_per_kw2_hour),
      static_cast<int>(cells.number(pieces)),
      row.site_hours()};
  if (contract.price_per_kw2_hour == 0) contract.pieces = 1;
  if (cells.ok() && contract.min_kw > contract.max_kw) {
    cells.error(
        min_kw,
        fmt::format("{} is more than its max_kw of {}", readable(contract.min_kw), readable(contract.max_kw)),
        "Give both in kW");
  }
  if (cells.ok() && cells.has(ramp) && cells.number(ramp) * 24 < contract.max_kw - contract.min_kw)
    cells.error(ramp, "it would take more than a day from its least output to its most",
                "Give it in kW an hour");
  if (row.ready()) row.add(std::make_unique<Dispatchable>(contract));
}

}  // namespace

DeviceTable dispatchable_table() {
  return {
      {"dispatchable",
       "Engines, turbines and other generators that run when told to. Left alone, they are off.",
       {&id, &site, &min_kw, &max_kw, &ramp, &price_per_hour, &price_per_kwh, &price_per_kw2_hour, &pieces}},
      "Dispatchable units",
      "their ramps and least outputs",
      false,
      read_dispatchable};
}

}  // namespace flexor::portfolio
