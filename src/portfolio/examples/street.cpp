#include <fmt/core.h>

#include "portfolio/examples/examples.hpp"
#include "portfolio/examples/made_up.hpp"

namespace flexor::portfolio {
namespace {

constexpr int home_count = 40;
constexpr int members = 30;
constexpr int days_before = 28;
constexpr double start_hour = 18, end_hour = 20;

/// Tables 2 and 3 of article J3 in Silva (2023). The hours and the cars' prices are those of its article C1,
/// which are for a quarter hour and so are multiplied by four.
constexpr std::string_view incentives =
    "period,hours,price_per_kwh,rate_1,rate_2,rate_3,rate_4,rate_5,v2g_per_kwh\n"
    "peak,10:30-13:00|19:30-21:00,0.2724,0.1815,0.2042,0.2270,0.2497,0.2724,0.9872\n"
    "valley,22:00-08:00,0.1561,0.1561,0.1625,0.1688,0.1752,0.1815,0.4496\n"
    "off-valley,,0.1686,0.1686,0.1718,0.1751,0.1783,0.1815,0.6060\n";

}  // namespace

Example street(LocalDay day, std::uint64_t seed) {
  constexpr std::string_view zone = "Europe/Lisbon";
  MadeUpDays expected(zone, day, Days(1)), metered(zone, day - Days(days_before), Days(days_before + 1));
  Random random(seed);
  io::CsvText sites{"site", "metered_load"}, heaters{"id", "site", "profile", "price_per_kwh"};
  double total_kw = 0;
  for (int home = 1; home <= home_count; ++home) {
    const std::string name = fmt::format("home{:02}", home);
    const double heater_kw = random.whole(6, 15) / 10.0;
    Random same_home = random;
    expected.add_home(name, same_home);
    expected.change_last(heater_kw);
    metered.add_home(name + " [kW]", random);
    metered.change_last(heater_kw);
    sites.word(name).word(name).end_row();
    if (home > members) continue;
    heaters.word(name + "_heater")
        .word(name)
        .number(heater_kw)
        .number(random.whole(15, 40) / 100.0)
        .end_row();
    total_kw += heater_kw;
    // The request takes every heater, so what the members then did can be made up without its plan.
    metered.change_last_day(-heater_kw * random.one_of({1.0, 1.0, 1.0, 1.0, 0.7, 0.5, 0.0}), start_hour,
                            end_hour);
    metered.change_last_day(heater_kw * random.between(0, 0.5), end_hour, end_hour + 1);
  }
  io::CsvText request{"start", "end", "need", "kw"};
  request.word(expected.at(start_hour)).word(expected.at(end_hour)).word("reduce").number(total_kw).end_row();
  return {expected.settings("EUR", 0),
          expected.series(),
          {"sites.csv", sites.str()},
          {"dimmable.csv", heaters.str()},
          {"request.csv", request.str()},
          {"incentives.csv", std::string(incentives)},
          {"readings.csv", metered.series().content}};
}

}  // namespace flexor::portfolio
