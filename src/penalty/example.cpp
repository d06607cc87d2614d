#include "penalty/example.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "portfolio/examples/made_up.hpp"

namespace flexor::penalty {
namespace {

using io::CsvText;
using portfolio::tidy;

constexpr std::array<std::string_view, 3> zones{"harbour", "meadow", "orchard"};
constexpr std::size_t homes_in_zone = 4;
constexpr int day_count = 40;
constexpr std::string_view time_zone = "Europe/Tallinn";

double bump(double hour, double centre, double width) {
  return std::exp(-std::pow((hour - centre) / width, 2));
}

/// `skies` has the share of a clear day's sun for each day.
void add_readings(CsvText& csv, std::string_view site, const TimeGrid& grid, std::span<const double> skies,
                  Random& random) {
  const double size = random.between(0.8, 1.6), roof_kw = random.between(3, 6);
  const double evening = random.normal(19, 0.7);
  double busy = 1;
  for (int t = 0; t < grid.size(); ++t) {
    const LocalTime time = grid.local_time(t);
    const double hour = static_cast<double>((time - day_of(time)).count()) / 3600;
    if (hour == std::floor(hour)) busy = random.one_of({0.6, 0.8, 1.0, 1.0, 1.3, 2.2});
    const double load_kw = size * busy * (0.3 + 0.5 * bump(hour, 7.5, 1.3) + 1.2 * bump(hour, evening, 2.4));
    const double sun =
        std::pow(std::max(0.0, 1 - std::pow((hour - 13.3) / 7, 2)), 2) * skies[grid.day_index(t)];
    csv.word(grid.zone().format(grid.start_of(t)))
        .word(site)
        .number(tidy(load_kw * random.between(0.9, 1.1)));
    csv.number(tidy(roof_kw * sun * random.between(0.9, 1))).end_row();
  }
}

std::string battery_of(std::size_t zone, std::size_t home) {
  return fmt::format("{}{}_battery", zones[zone % zones.size()], home % homes_in_zone + 1);
}

}  // namespace

portfolio::Example dc_homes(LocalDay day, std::uint64_t seed) {
  Random random(seed);
  const TimeZone clock = TimeZone::find(time_zone).value();
  const Instant start = clock.start_of(day - Days(day_count - 1));
  const Minutes step(15);
  const TimeGrid grid(clock, start, step, static_cast<int>((clock.start_of(day + Days(1)) - start) / step));
  std::vector<double> skies(day_count);
  for (double& sky : skies) sky = random.one_of({0.25, 0.55, 0.9, 0.9}) * random.between(0.85, 1.1);

  CsvText sites{"site", "zone"}, readings{"time", "site", "consumption_kw", "generation_kw"};
  CsvText batteries{"id",
                    "site",
                    "capacity_kwh",
                    "min_kwh",
                    "initial_kwh",
                    "charge_kw",
                    "discharge_kw",
                    "charge_efficiency",
                    "discharge_efficiency"};
  CsvText links{"from", "to", "lost"}, cables{"from", "to", "ohm"};
  for (std::size_t zone = 0; zone < zones.size(); ++zone) {
    for (std::size_t home = 0; home < homes_in_zone; ++home) {
      const std::string site = fmt::format("{}{}", zones[zone], home + 1), id = battery_of(zone, home);
      sites.word(site).word(zones[zone]).end_row();
      add_readings(readings, site, grid, skies, random);
      const double kwh = random.one_of({5.0, 7.5, 10.0}), kw = tidy(kwh * 0.4);
      batteries.word(id).word(site).number(kwh).number(kwh / 10).number(kwh / 2).number(kw).number(kw);
      batteries.number(0.95).number(0.95).end_row();
      // Links run in rings, so that any one may fail. Cables run along the street.
      links.word(id).word(battery_of(zone, home + 1)).word(zone == 1 && home == 2 ? "yes" : "no").end_row();
      if (home > 0)
        cables.word(battery_of(zone, home - 1)).word(id).number(tidy(random.between(0.05, 0.15))).end_row();
    }
    links.word(battery_of(zone, 0)).word(battery_of(zone + 1, 0)).word(zone == 2 ? "yes" : "no").end_row();
    if (zone > 0) cables.word(battery_of(zone - 1, 0)).word(battery_of(zone, 0)).number(0.3).end_row();
  }
  return {{"portfolio.toml", fmt::format("timezone = \"{}\"\nstep_minutes = {}\n", time_zone, step.count())},
          {"sites.csv", sites.str()},
          {"batteries.csv", batteries.str()},
          {"dc_links.csv", links.str()},
          {"dc_cables.csv", cables.str()},
          {"readings.csv", readings.str()}};
}

}  // namespace flexor::penalty
