#include <fmt/core.h>

#include "portfolio/examples/homes.hpp"

namespace flexor::portfolio {

Example prosumers(std::size_t count, LocalDay day, std::uint64_t seed) {
  using io::CsvText;
  Random random(seed);
  MadeUpDays days("Europe/Lisbon", day, Days(2));
  MadeUpHomes homes(days, random);
  constexpr std::size_t profiles = 19;
  for (std::size_t n = 0; n < profiles; ++n) days.add_home(fmt::format("home{}", n), random);
  days.add_heater("flexible", random);

  CsvText sites{"site",           "load", "buy_price", "sell_price", "daily_charge", "import_limit_kw",
                "export_limit_kw"};
  CsvText loads{"id",         "site",        "profile",     "scale", "price_per_hour",
                "max_events", "max_off_min", "min_rest_min"};
  for (std::size_t n = 0; n < count; ++n) {
    const std::string site = fmt::format("prosumer{}", n + 1);
    const double contracted_kw = n % 3 == 0 ? 10.35 : 6.9;
    sites.word(site)
        .word(fmt::format("home{}", n % profiles))
        .word("tariff")
        .number(0.05)
        .number(tidy(0.05 * contracted_kw));
    sites.number(contracted_kw).number(contracted_kw / 2).end_row();
    loads.word(site + "_load")
        .word(site)
        .word("flexible")
        .number(tidy(random.between(0.3, 1)))
        .number(tidy(random.between(0.1, 0.25)));
    loads.number(2).number(60).number(60).end_row();
    homes.add_roof(site);
    homes.add_battery(site, random.one_of({2.0, 4.0, 6.0}));
    if (n % 2 == 0) homes.add_heat_pump(site);
    if (n % 3 == 0) homes.add_car(site);
    if (n % 4 == 1) homes.add_water_heater(site);
    if (n % 5 == 2) homes.add_freezer(site);
    if (n % 10 == 3) homes.add_micro_chp(site);
  }

  const auto size = static_cast<double>(count);
  CsvText suppliers{"id", "type", "price", "max_kw", "sell_price"};
  suppliers.word("retailer").word("regular").word("tariff").number(tidy(3 * size)).number(0.05).end_row();
  suppliers.word("last_resort").word("additional").number(0.35).blank().blank().end_row();
  CsvText request{"start", "end", "zone", "need", "kw"};
  request.word(days.at(17)).word(days.at(19)).blank().word("reduce").number(tidy(0.6 * size)).end_row();
  Example example{days.series(), {"sites.csv", sites.str()}, {"switchable.csv", loads.str()}};
  homes.add_tables_to(example);
  example.insert(
      example.end(),
      {{"suppliers.csv", suppliers.str()}, {"request.csv", request.str()}, days.settings("EUR", 0)});
  return example;
}

}  // namespace flexor::portfolio
