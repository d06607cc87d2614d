#include "portfolio/examples/homes.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

namespace flexor::portfolio {
namespace {

constexpr int variants = 6;

io::CsvText& begin(io::CsvText& table, std::string_view site, std::string_view what) {
  return table.word(fmt::format("{}_{}", site, what)).word(site);
}

double three_part_tariff(double hour) {
  if (hour < 8 || hour >= 22) return 0.1561;
  return (hour >= 10.5 && hour < 13) || (hour >= 19.5 && hour < 21) ? 0.2724 : 0.1686;
}

}  // namespace

MadeUpHomes::MadeUpHomes(MadeUpDays& days, Random& random) : random_(random) {
  days.add_exactly("tariff", three_part_tariff);
  days.add("outside", [](double hour) { return 9 + 4 * std::cos((hour - 15) * std::numbers::pi / 12); });
  for (int n = 0; n < variants; ++n) {
    days.add_sun(fmt::format("sun{}", n), random);
    const double shower = random.between(6, 8), dishes = random.between(19, 22);
    days.add(fmt::format("hot_water{}", n), [&](double hour) {
      return std::abs(hour - shower) < 0.25 ? 3 : std::abs(hour - dishes) < 0.5 ? 1.5 : hour > 7 ? 0.1 : 0;
    });
  }
}

void MadeUpHomes::add_generator(std::string_view id, std::string_view site, std::string_view profile,
                                double kw) {
  generators_.word(id).word(site).word(profile).number(kw).number(0).end_row();
}

void MadeUpHomes::add_roof(std::string_view site) {
  const std::string profile = fmt::format("sun{}", random_.index(variants));
  add_generator(fmt::format("{}_roof", site), site, profile, between(2, 5));
}

void MadeUpHomes::add_battery(std::string_view site, double kwh) {
  begin(batteries_, site, "battery")
      .number(kwh)
      .number(kwh / 4)
      .number(kwh / 2)
      .number(kwh / 2)
      .number(0.95)
      .number(0.95);
  batteries_.word("self_consumption").number(0).number(between(0.005, 0.02)).end_row();
}

void MadeUpHomes::add_car(std::string_view site) {
  const double on_arrival = between(15, 25);
  begin(cars_, site, "car")
      .word(clock_at(random_.whole(66, 80) / 4.0))
      .word(clock_at(random_.whole(28, 34) / 4.0));
  cars_.number(52)
      .number(on_arrival)
      .number(on_arrival + between(6, 12))
      .number(3.7)
      .number(0.92)
      .number(between(0, 0.01))
      .end_row();
}

io::CsvText& MadeUpHomes::begin_thermal(std::string_view site, std::string_view type,
                                        std::string_view control) {
  return begin(thermal_, site, type).word(type).word(control);
}

void MadeUpHomes::add_heat_pump(std::string_view site) {
  begin_thermal(site, "heat_pump", "modulating")
      .number(between(1.2, 2))
      .number(2)
      .number(between(3.2, 4))
      .number(0.08);
  thermal_.number(between(6, 12))
      .number(between(0.14, 0.22))
      .word("outside")
      .number(-0.3)
      .number(19.5)
      .number(22)
      .blank()
      .blank();
  thermal_.number(between(0.002, 0.02)).end_row();
}

void MadeUpHomes::add_water_heater(std::string_view site) {
  begin_thermal(site, "water_heater", "on_off")
      .number(2)
      .blank()
      .blank()
      .blank()
      .number(0.23)
      .number(0.002)
      .number(18);
  thermal_.word(fmt::format("hot_water{}", random_.index(variants))).number(48).number(72).number(6).blank();
  thermal_.number(between(0.002, 0.02)).end_row();
}

void MadeUpHomes::add_freezer(std::string_view site) {
  begin_thermal(site, "freezer", "modulating")
      .number(between(0.15, 0.4))
      .blank()
      .number(1.5)
      .blank()
      .number(0.04)
      .number(0.0015);
  thermal_.number(18).blank().number(-26).number(-17).blank().blank().number(0.002).end_row();
}

void MadeUpHomes::add_micro_chp(std::string_view site) {
  begin_thermal(site, "micro_chp", "modulating")
      .number(between(0.8, 1.2))
      .blank()
      .number(5)
      .blank()
      .number(between(6, 12));
  thermal_.number(between(0.14, 0.22))
      .word("outside")
      .number(-0.3)
      .number(19.5)
      .number(22)
      .blank()
      .number(0.6)
      .number(0.002)
      .end_row();
}

void MadeUpHomes::add_tables_to(Example& example) const {
  example.insert(example.end(), {{"generators.csv", generators_.str()},
                                 {"batteries.csv", batteries_.str()},
                                 {"evs.csv", cars_.str()},
                                 {"thermal.csv", thermal_.str()}});
}

}  // namespace flexor::portfolio
