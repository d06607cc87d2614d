#pragma once

#include "portfolio/examples/made_up.hpp"

namespace flexor::portfolio {

/// The devices of made-up homes, for the examples that are scheduled.
class MadeUpHomes {
 public:
  /// Adds the series that the devices name, and the three-part tariff `tariff` of Silva (2023).
  MadeUpHomes(MadeUpDays& days, Random& random);

  void add_roof(std::string_view site);
  /// Any generator, with a profile from 0 to 1.
  void add_generator(std::string_view id, std::string_view site, std::string_view profile, double kw);
  void add_battery(std::string_view site, double kwh);
  void add_car(std::string_view site);
  void add_heat_pump(std::string_view site);
  void add_water_heater(std::string_view site);
  void add_freezer(std::string_view site);
  void add_micro_chp(std::string_view site);

  void add_tables_to(Example& example) const;

 private:
  double between(double low, double high) { return tidy(random_.between(low, high)); }
  io::CsvText& begin_thermal(std::string_view site, std::string_view type, std::string_view control);

  Random& random_;
  io::CsvText generators_{"id", "site", "profile", "scale", "price_per_kwh"};
  io::CsvText batteries_{"id",        "site",         "capacity_kwh",      "initial_kwh",
                         "charge_kw", "discharge_kw", "charge_efficiency", "discharge_efficiency",
                         "baseline",  "charge_price", "discharge_price"};
  io::CsvText cars_{"id",          "site",          "arrival",   "departure",         "capacity_kwh",
                    "arrival_kwh", "departure_kwh", "charge_kw", "charge_efficiency", "defer_price"};
  io::CsvText thermal_{"id",
                       "site",
                       "type",
                       "control",
                       "power_kw",
                       "backup_kw",
                       "efficiency",
                       "efficiency_per_c",
                       "capacity_kwh_per_c",
                       "loss_kw_per_c",
                       "ambient_c",
                       "demand_kw",
                       "min_c",
                       "max_c",
                       "deadband_c",
                       "fuel_price",
                       "less_price"};
};

}  // namespace flexor::portfolio
