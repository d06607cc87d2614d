// The tables of devices whose baseline is a profile: switchable and dimmable loads, and generators.

#include <algorithm>
#include <cmath>

#include "portfolio/kinds/curtailable.hpp"
#include "portfolio/kinds/switchable.hpp"
#include "portfolio/read/device_row.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::portfolio {
namespace {

using namespace column;
using io::Column;

constexpr Column profile{"profile",
                         "Its power in kW when left alone: a number or a series",
                         true,
                         {},
                         {.low = 0, .hint = "Sizes are positive, for generators too"}};
constexpr Column scale{"scale", "Multiplies the profile", false, "1", size};
constexpr Column price_per_hour{"price_per_hour", "Paid for each hour off, whatever it would have drawn",
                                true};
constexpr Column max_events{"max_events",
                            "The most times a local day that it is switched off; any if empty",
                            false,
                            {},
                            {.low = 0, .high = 1e6, .whole = true}};
constexpr Column max_off_min{
    "max_off_min", "The longest time off, in minutes; any if empty", false, {}, {0, 1e7}};
constexpr Column min_rest_min{
    "min_rest_min", "The least time on between two events; one period if empty", false, {}, {0, 1e7}};
constexpr Column price_per_kwh{"price_per_kwh", "Paid for each kWh cut: a number or a series", true};
constexpr Column max_share{"max_share",
                           "The share of its load that may be cut",
                           false,
                           "1",
                           {.low = 0, .high = 1, .hint = "Write 30 % as 0.3"}};
constexpr Column control{"control",
                         "`reducible` (any part of its output) or `disconnectable` (all or nothing)", false,
                         "reducible"};

Series scaled_profile(const DeviceRow& row) { return row.power(profile).times(row.cells.number(scale)); }

void read_switchable(const DeviceRow& row) {
  const io::Record& cells = row.cells;
  const auto periods = [&](const Column& minutes) {
    return cells.number(minutes) * 60 / static_cast<double>(row.grid().step().count());
  };
  Switchable::Contract contract{scaled_profile(row), row.available(), row.fixed_price(price_per_hour)};
  if (cells.has(max_events)) contract.max_events = static_cast<int>(cells.number(max_events));
  if (cells.has(max_off_min)) contract.max_off = static_cast<int>(std::floor(periods(max_off_min)));
  if (cells.has(min_rest_min))
    contract.min_rest = std::max(1, static_cast<int>(std::ceil(periods(min_rest_min))));
  if (!row.ready()) return;
  if (contract.max_off == 0) {
    cells.warn(max_off_min, "it is shorter than a period, so the load is never switched off",
               "Raise it, or use a shorter step_minutes");
  }
  row.add(std::make_unique<Switchable>(contract));
}

void read_dimmable(const DeviceRow& row) {
  const Curtailable::Contract contract{scaled_profile(row), row.available(), row.price(price_per_kwh),
                                       row.cells.number(max_share)};
  if (row.ready()) row.add(std::make_unique<Curtailable>(contract));
}

void read_generator(const DeviceRow& row) {
  constexpr std::array<std::string_view, 2> controls{"reducible", "disconnectable"};
  const Curtailable::Contract contract{scaled_profile(row).times(-1), row.available(),
                                       row.price(price_per_kwh), 1,
                                       row.cells.keyword(control, controls) == 1};
  if (row.ready()) row.add(std::make_unique<Curtailable>(contract));
}

}  // namespace

DeviceTable switchable_table() {
  return {
      {"switchable",
       "Loads that may be switched off. They start the horizon on and rested, and make nothing up later.",
       {&id, &site, &profile, &scale, &price_per_hour, &max_events, &max_off_min, &min_rest_min, &available}},
      "Switchable loads",
      "limits on events, time off and rest",
      false,
      read_switchable};
}

DeviceTable dimmable_table() {
  return {{"dimmable",
           "Loads that may be cut in part.",
           {&id, &site, &profile, &scale, &max_share, &price_per_kwh, &available}},
          "Dimmable loads",
          "",
          false,
          read_dimmable};
}

DeviceTable generators_table() {
  return {{"generators",
           "Solar roofs and other generators whose output may be cut.",
           {&id, &site, &profile, &scale, &control, &price_per_kwh, &available}},
          "Generators",
          "",
          false,
          read_generator};
}

}  // namespace flexor::portfolio
