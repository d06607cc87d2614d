#include "bid/example.hpp"

#include <cmath>

#include "core/time_grid.hpp"
#include "io/csv_text.hpp"

namespace flexor::bid {

portfolio::Example microgrid(LocalDay day) {
  const TimeZone zone = TimeZone::find("Europe/Madrid").value();
  const Instant start = zone.start_of(day);
  const std::chrono::hours step(1);
  const TimeGrid grid(zone, start, step, static_cast<int>((zone.start_of(day + Days(1)) - start) / step));
  io::CsvText series{"time", "load", "pv", "lights", "plant"};
  io::CsvText market{"time", "participant", "side", "price", "kw"};
  for (int t = 0; t < grid.size(); ++t) {
    const auto hour = static_cast<double>((grid.local_time(t) - day) / step);
    const auto near = [&](double centre, double width) {
      return std::exp(-std::pow((hour - centre) / width, 2));
    };
    const std::string stamp = zone.format(grid.start_of(t));
    series.word(stamp);
    for (const double kw : {450 + 230 * near(12, 4.5) + 260 * near(20.5, 2.5),
                            hour > 6 && hour < 21 ? 560 * near(13.5, 3.8) : 0,
                            240 + 140 * near(9, 3) + 170 * near(20, 3), 200 + 560 * near(12.5, 4.5)})
      series.number(std::round(kw));
    series.end_row();
    // The second microgrid is the dearer one, but for the hours of its sun.
    for (const auto& [rival, price] :
         {std::pair("mg2", 0.048 + 0.012 * near(7, 2.5) + 0.02 * near(20, 2.5) - 0.022 * near(13.5, 2.5)),
          {"mg3", 0.031 + 0.016 * near(12, 6) + 0.012 * near(20, 2.5)}}) {
      for (const char* side : {"buy", "sell"})
        market.word(stamp)
            .word(rival)
            .word(side)
            .number(std::round(price * 1e4) / 1e4)
            .number(2000)
            .end_row();
    }
  }
  return {{"portfolio.toml",
           "timezone = \"Europe/Madrid\"\ncurrency = \"USD\"\nstep_minutes = 60\n\n"
           "[bid]\ntrade_limit_kw = 2000\nshort_price = 0.3\nsurplus_price = 0\n"},
          {"series.csv", series.str()},
          {"market.csv", market.str()},
          {"forecast_errors.csv", "series,deviation,correlation\nload,0.05,0.8\npv,0.15,0.8\n"},
          {"sites.csv", "site,load\nmg1,load\n"},
          {"generators.csv", "id,site,profile,price_per_kwh\nsolar,mg1,pv,0\n"},
          {"dimmable.csv", "id,site,profile,max_share,price_per_kwh\ncurtailable,mg1,lights,0.5,0.05\n"},
          {"switchable.csv", "id,site,profile,price_per_hour\nsheddable,mg1,plant,30\n"},
          {"shiftable.csv",
           "id,site,start,duration_min,power_kw,earliest_start,latest_end,price_per_hour\n"
           "deferrable,mg1,04:00,420,400,01:00,21:00,0.3\n"},
          {"batteries.csv",
           "id,site,capacity_kwh,min_kwh,initial_kwh,final_kwh,charge_kw,discharge_kw,charge_efficiency,"
           "discharge_efficiency\nbattery,mg1,500,200,500,500,250,250,0.98,0.98\n"},
          {"dispatchable.csv",
           "id,site,min_kw,max_kw,ramp_kw_per_hour,price_per_hour,price_per_kwh,price_per_kw2_hour,note\n"
           "engine,mg1,20,2000,750,0.6,0.05,0.00002,The paper's 0.02 would keep it from ever running\n"}};
}

}  // namespace flexor::bid
