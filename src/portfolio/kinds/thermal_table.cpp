#include <fmt/core.h>

#include "core/text.hpp"
#include "portfolio/kinds/thermal.hpp"
#include "portfolio/read/device_row.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::portfolio {
namespace {

using namespace column;
using io::Column;

enum class Type { heat_pump, water_heater, freezer, micro_chp };
constexpr std::array<std::string_view, 4> type_names{"heat_pump", "water_heater", "freezer", "micro_chp"};
constexpr std::array<std::string_view, 2> controls{"modulating", "on_off"};
constexpr io::Range celsius{.low = -100, .high = 200, .hint = "Temperatures are in °C"};

constexpr Column type{"type", "`heat_pump`, `water_heater`, `freezer` or `micro_chp`", true};
constexpr Column control{"control", "`modulating` (any power) or `on_off` (for whole periods)", false,
                         "modulating"};
constexpr Column power_kw{
    "power_kw", "Its electric rating, which a micro-CHP generates", true, {}, {1e-3, 1e9}};
constexpr Column backup_kw{"backup_kw", "A resistive heater that runs on top of the full rating", false, "0",
                           size};
constexpr Column efficiency{
    "efficiency",
    "kW of heat, or of cooling, for each electric kW. Only a water heater may leave it empty, for 1",
    false,
    {},
    {.low = 0.05, .high = 20, .hint = "Write 300 % as 3"}};
constexpr Column efficiency_per_c{
    "efficiency_per_c",
    "What that gains for each degree that `ambient_c` is above `rated_ambient_c`. It never falls below 1, or "
    "below `efficiency` where that is less",
    false,
    "0",
    {-1, 1}};
constexpr Column rated_ambient_c{"rated_ambient_c", "Where `efficiency` holds", false, "7", celsius};
constexpr Column capacity{"capacity_kwh_per_c",
                          "The heat that warms it by a degree; 0.116 for 100 litres of water",
                          true,
                          {},
                          above_zero};
constexpr Column loss{
    "loss_kw_per_c", "The heat that leaks for each degree between it and `ambient_c`", true, {}, size};
constexpr Column ambient_c{"ambient_c", "Around it: a number or a series", true, {}, celsius};
constexpr Column demand_kw{
    "demand_kw",
    "Further heat that it must give or remove, as for hot water; negative for gains: a number or a series",
    false, "0"};
constexpr Column min_c{"min_c", "The low end of the comfort band: a number or a series", true, {}, celsius};
constexpr Column max_c{"max_c", "The high end of the comfort band: a number or a series", true, {}, celsius};
constexpr Column setpoint_c{"setpoint_c",
                            "Its thermostat: a number or a series; the middle of the band if empty",
                            false,
                            {},
                            celsius};
constexpr Column deadband_c{
    "deadband_c", "The width of an on/off thermostat's swing around that", false, "1", {0, 100}};
constexpr Column initial_c{
    "initial_c", "At the start, unless state.csv gives it; the setpoint if empty", false, {}, celsius};
constexpr Column more_price{
    "more_price", "Paid for each electric kWh that it runs more than its baseline: a number or a series",
    false, "0"};
constexpr Column less_price{"less_price", "Paid for each that it runs less", false, "0"};
constexpr Column fuel_price{"fuel_price", "A micro-CHP's fuel for each kWh that it generates", false, "0",
                            size};

Machine read_machine(const DeviceRow& row) {
  const io::Record& cells = row.cells;
  const auto kind = static_cast<Type>(cells.keyword(type, type_names));
  if (cells.ok() && kind != Type::water_heater && !cells.has(efficiency))
    cells.error(efficiency, "the cell is empty",
                "Give its heat for each electric kW, such as 3.5 for a heat pump");
  const Machine machine{kind == Type::freezer,
                        kind == Type::micro_chp,
                        cells.number(power_kw),
                        cells.number(backup_kw),
                        cells.has(efficiency) ? cells.number(efficiency) : 1,
                        cells.number(efficiency_per_c),
                        cells.number(rated_ambient_c),
                        cells.number(capacity),
                        cells.number(loss),
                        row.temperature(ambient_c),
                        row.power(demand_kw)};
  if (!cells.ok()) return machine;
  if (machine.backup_kw > 0 && (machine.cools || machine.generates))
    cells.error(backup_kw, "only a heat pump or a water heater has a resistive backup", "Leave it empty");
  if (!machine.generates && cells.number(fuel_price) > 0)
    cells.error(fuel_price, "only a micro-CHP burns fuel", "Leave it empty");
  if (machine.loss_kw_per_c > 2 * machine.capacity_kwh_per_c) {
    cells.error(loss, "with this loss it would not hold its heat for half an hour",
                "Give the loss in kW, not in W, and the capacity in kWh");
  }
  return machine;
}

void check_band(const DeviceRow& row, const Thermal::Contract& contract) {
  const TimeGrid& grid = row.grid();
  for (int t = 0; t < grid.size() && row.cells.ok(); ++t) {
    const double low = contract.min_c[t], high = contract.max_c[t];
    const bool inside = contract.setpoint_c.column == nullptr ||
                        (low <= contract.setpoint_c[t] && contract.setpoint_c[t] <= high);
    if (low <= high && inside) continue;
    row.cells.error(low > high ? min_c : setpoint_c,
                    fmt::format("at {} the band runs from {} to {} °C{}", to_text(grid.local_time(t)),
                                readable(low), readable(high), low > high ? "" : ", and this is outside it"),
                    "Keep min_c, setpoint_c and max_c in rising order, for a freezer too");
  }
}

void read_thermal(const DeviceRow& row) {
  const io::Record& cells = row.cells;
  const double fuel = cells.number(fuel_price);
  // Fuel that a plan saves stays with the member; were it the planner's gain, homes would be chilled for it.
  Thermal::Contract contract{read_machine(row),
                             cells.keyword(control, controls) == 1,
                             row.temperature(min_c),
                             row.temperature(max_c),
                             cells.has(setpoint_c) ? row.temperature(setpoint_c) : Series(),
                             cells.number(deadband_c),
                             row.available(),
                             row.price(more_price),
                             row.price(less_price),
                             fuel,
                             row.purpose() == Purpose::plan ? 0 : -fuel};
  const double given = cells.has(initial_c) ? cells.number(initial_c) : 0;
  if (!row.ready() || !row.series_are_sound()) return;
  check_band(row, contract);
  if (!cells.ok()) return;

  const double usual =
      cells.has(setpoint_c) ? contract.setpoint_c[0] : (contract.min_c[0] + contract.max_c[0]) / 2;
  contract.machine.initial_c = row.take_state().value_or(cells.has(initial_c) ? given : usual);
  auto device = std::make_unique<Thermal>(contract, row.grid());
  if (const std::vector<Miss> misses = device->misses(row.grid(), {});
      !misses.empty() && row.purpose() == Purpose::plan) {
    const Miss& miss = misses.front();
    cells.warn(
        min_c,
        fmt::format("on its thermostat {} is up to {} {} from {}", in_quotes(cells.text(id)),
                    readable(miss.amount), miss.unit, to_text(row.grid().local_time(miss.periods.first))),
        "The band is widened to that, so a plan makes it no worse");
  }
  row.add(std::move(device));
}

}  // namespace

DeviceTable thermal_table() {
  return {{"thermal",
           "Heat pumps, water heaters, freezers and micro-CHPs. See [Thermal devices](thermal.md).",
           {&id,
            &site,
            &type,
            &control,
            &power_kw,
            &backup_kw,
            &efficiency,
            &efficiency_per_c,
            &rated_ambient_c,
            &capacity,
            &loss,
            &ambient_c,
            &demand_kw,
            &min_c,
            &max_c,
            &setpoint_c,
            &deadband_c,
            &initial_c,
            &more_price,
            &less_price,
            &fuel_price,
            &available}},
          "Thermal devices",
          "their comfort bands and the heat that they must make up",
          false,
          read_thermal};
}

}  // namespace flexor::portfolio
