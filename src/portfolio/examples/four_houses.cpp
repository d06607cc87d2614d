// The contracts are typed from Table 1 and section 5.1 of Olivella-Rosell et al., "Optimization problem for
// meeting distribution system operator requests in local flexibility markets with distributed energy
// resources", 2018. Its load prices are for a quarter hour, and ours for an hour.

#include <fmt/core.h>

#include <array>

#include "portfolio/examples/made_up.hpp"

namespace flexor::portfolio {
namespace {

struct Load {
  int house;
  double kw;
  double price_per_quarter;
  std::string_view available;
};

constexpr std::array<Load, 23> loads{{
    {1, 2.0, 0.1, ""},
    {1, 2.2, 0.3, "06:00-18:00"},
    {1, 3.2, 0.5, "10:00-15:00"},
    {1, 1.0, 0.7, "08:00-20:00"},
    {1, 1.5, 0.9, "weekend"},
    {1, 3.1, 1.1, "05:00-22:00"},
    {1, 2.3, 1.3, "weekend"},
    {2, 3.0, 2.1, ""},
    {2, 2.1, 2.3, "00:00-07:00"},
    {2, 1.2, 2.5, ""},
    {2, 1.8, 2.7, ""},
    {3, 3.0, 3.1, ""},
    {3, 1.2, 3.3, ""},
    {3, 2.0, 3.5, "09:00-17:00"},
    {3, 2.0, 3.7, "09:00-17:00"},
    {3, 1.6, 3.9, "07:00-15:00"},
    {3, 2.5, 4.1, "weekend"},
    {3, 3.7, 4.3, "weekend"},
    {4, 2.0, 4.9, ""},
    {4, 1.2, 5.1, "08:00-24:00"},
    {4, 1.8, 5.3, "08:00-14:30"},
    {4, 3.1, 5.5, ""},
    {4, 2.3, 5.7, "06:30-22:30"},
}};

constexpr std::string_view appliances = R"(id,site,start,days,duration_min,power_kw,latest_end,price_per_hour
appliance1,house1,08:00,weekend,60,2,17:00,2.0
appliance2,house1,08:30,weekend,90,2 0.5 1,17:00,2.8
appliance3,house1,18:00,weekend,60,2 1,23:30,3.6
appliance4,house3,07:15,daily,90,2 2 0.6,17:00,4.4
appliance5,house3,08:00,daily,105,2 0.4 1.6,17:00,5.2
)";

constexpr std::string_view roofs = R"(id,site,profile,scale,control,price_per_kwh
roof1,house1,sun,3.1,reducible,1.5
roof2,house1,sun,3.1,reducible,1.7
roof3,house2,sun,3.1,disconnectable,2.9
roof4,house3,sun,3.1,disconnectable,4.5
roof5,house4,sun,3.1,disconnectable,5.9
)";

constexpr std::string_view batteries =
    R"(id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,charge_efficiency,discharge_efficiency,charge_price,discharge_price
battery1,aggregator,6,3,3,3,0.95,0.95,day_ahead,1.9
battery2,aggregator,6,3,3,3,0.95,0.95,day_ahead,4.7
)";

}  // namespace

Example four_houses(LocalDay day, std::uint64_t seed) {
  Random random(seed);
  MadeUpDays days("Europe/Oslo", day, Days(1));
  days.add_price("day_ahead", 0.290, 0.397);
  days.add_sun("sun", random);

  io::CsvText heaters{"id",         "site",        "profile",      "scale",    "price_per_hour",
                      "max_events", "max_off_min", "min_rest_min", "available"};
  for (int n = 1; const Load& load : loads) {
    const std::string name = fmt::format("heater{}", n++);
    days.add_heater(name, random);
    heaters.word(name)
        .word(fmt::format("house{}", load.house))
        .word(name)
        .number(load.kw)
        .number(4 * load.price_per_quarter);
    heaters.number(2).number(60 * 15).number(8 * 15).word(load.available).end_row();
  }

  io::CsvText request{"start", "end", "zone", "need", "kw"};
  request.word(days.at(7)).word(days.at(9)).blank().word("reduce").number(10).end_row();
  request.word(days.at(12)).word(days.at(15)).blank().word("increase").number(9).end_row();
  request.word(days.at(17.5)).word(days.at(20)).blank().word("reduce").number(12).end_row();
  request.word(days.at(20)).word(days.at(23)).blank().word("limit_increase").number(2).end_row();
  return {days.series(),
          {"switchable.csv", heaters.str()},
          {"shiftable.csv", std::string(appliances)},
          {"generators.csv", std::string(roofs)},
          {"batteries.csv", std::string(batteries)},
          {"request.csv", request.str()},
          days.settings("NOK", 0)};
}

}  // namespace flexor::portfolio
