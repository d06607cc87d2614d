#include <fmt/core.h>

#include "portfolio/examples/examples.hpp"
#include "portfolio/examples/made_up.hpp"

namespace flexor::portfolio {

Example membership(std::size_t count, LocalDay day, std::uint64_t seed) {
  const MadeUpDays days("Europe/Lisbon", day, Days(1));
  Random random(seed);
  io::CsvText sites{"site", "load"}, loads{"id", "site", "profile", "price_per_kwh"};
  double total_kw = 0;
  for (std::size_t n = 1; n <= count; ++n) {
    const std::string site = fmt::format("member{}", n);
    const bool shop = n % 10 == 0;
    const double kw = tidy(shop ? random.between(3, 8) : random.between(0.5, 2.5));
    sites.word(site).number(tidy(kw / 2)).end_row();
    loads.word(site + "_load").word(site).number(kw).number(tidy(random.between(0.15, 0.3))).end_row();
    total_kw += kw;
  }
  io::CsvText request{"start", "end", "zone", "need", "kw"};
  request.word(days.at(18)).word(days.at(20)).blank().word("reduce").number(tidy(0.2 * total_kw)).end_row();
  return {{"sites.csv", sites.str()},
          {"dimmable.csv", loads.str()},
          {"request.csv", request.str()},
          {"portfolio.toml", "timezone = \"Europe/Lisbon\"\ncurrency = \"EUR\"\nstep_minutes = 60\n"}};
}

}  // namespace flexor::portfolio
