#include "balance/example.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "portfolio/examples/made_up.hpp"

namespace flexor::balance {
namespace {

using io::CsvText;
using portfolio::MadeUpDays;
using portfolio::tidy;

constexpr double paper_wind_kw = 1560;
constexpr std::size_t profiles = 10;

/// Wanders around 0 with a deviation of 1, and forgets within some hours.
class Drift {
 public:
  Drift(Random& random, double hours)
      : random_(random), keep_(std::exp(-0.25 / hours)), value_(random.normal(0, 1)) {}
  double next() { return value_ = keep_ * value_ + random_.normal(0, std::sqrt(1 - keep_ * keep_)); }

 private:
  Random& random_;
  double keep_;
  double value_;
};

void add_wind(MadeUpDays& days, double farm_kw, Random& random) {
  constexpr double rated_speed = 12, error_share = 0.01;
  Drift weather(random, 12);
  std::vector<double> forecast_kw;
  days.add("wind_forecast", [&](double) {
    const double speed = 6.5 * std::exp(0.25 * weather.next());
    return forecast_kw.emplace_back(farm_kw * std::min(1.0, std::pow(speed / rated_speed, 3)));
  });
  days.add("wind_actual", [&, t = std::size_t{0}](double) mutable {
    return std::clamp(forecast_kw[t++] + farm_kw * random.normal(0, error_share), 0.0, farm_kw);
  });
}

/// The system is short or long for hours on end, and the imbalance price leaves the day-ahead one that way.
void add_prices(MadeUpDays& days, Random& random) {
  Drift system(random, 3);
  std::vector<double> day_ahead;
  days.add("day_ahead_price", [&](double hour) {
    return day_ahead.emplace_back(0.034 - 0.008 * std::cos((std::floor(hour) - 2) * std::numbers::pi / 12) +
                                  0.006 * std::cos((std::floor(hour) - 7.5) * std::numbers::pi / 6));
  });
  days.add("imbalance_price", [&, t = std::size_t{0}](double) mutable {
    const double shortage = system.next();
    return day_ahead[t++] + shortage * (shortage > 0 ? 0.05 : 0.02);
  });
}

void add_weather(MadeUpDays& days, Random& random) {
  Drift warmth(random, 48);
  days.add("outdoors", [&](double hour) {
    return 8 + 2 * warmth.next() + 4 * std::cos((hour - 15) * std::numbers::pi / 12);
  });
  for (std::size_t n = 0; n < profiles; ++n) {
    days.add_sun(fmt::format("sun{}", n), random);
    days.add_home(fmt::format("home{}", n), random);
  }
}

void add_thermal(CsvText& csv, const std::string& site, bool micro_chp, Random& random) {
  const auto between = [&](double low, double high) { return tidy(random.between(low, high)); };
  csv.word(site + "_heating").word(site).word(micro_chp ? "micro_chp" : "heat_pump").word("modulating");
  if (micro_chp) {
    csv.number(between(0.8, 1.2)).blank().number(6);
  } else {
    csv.number(between(1.5, 2)).number(between(3, 3.5)).number(between(2.5, 3.5));
  }
  csv.number(between(1.8, 3.5))
      .number(between(0.1, 0.18))
      .word("outdoors")
      .number(17)
      .number(23)
      .blank()
      .blank()
      .end_row();

  const double kw = between(0.15, 0.4);
  csv.word(site + "_freezer").word(site).word("freezer").word("on_off").number(kw).blank().number(1.5);
  csv.number(tidy(kw * random.between(0.25, 0.4)))
      .number(std::round(kw * random.between(18, 30)) / 1e4)
      .number(20);
  csv.number(-30).number(-15).number(6).number(between(-25, -20)).end_row();
}

}  // namespace

portfolio::Example imbalance_example(std::size_t houses, std::optional<double> wind_kw, LocalDay day,
                                     int days, std::uint64_t seed) {
  Random random(seed);
  MadeUpDays series("Europe/Amsterdam", day, Days(days));
  add_wind(series, wind_kw.value_or(paper_wind_kw * static_cast<double>(houses) / paper_houses), random);
  add_prices(series, random);
  add_weather(series, random);

  CsvText sites{"site", "load"};
  CsvText generators{"id", "site", "profile", "scale", "price_per_kwh"};
  CsvText thermal{"id",
                  "site",
                  "type",
                  "control",
                  "power_kw",
                  "backup_kw",
                  "efficiency",
                  "capacity_kwh_per_c",
                  "loss_kw_per_c",
                  "ambient_c",
                  "min_c",
                  "max_c",
                  "deadband_c",
                  "initial_c"};
  sites.word("wind_farm").number(0).end_row();
  generators.word("turbines").word("wind_farm").word("wind_forecast").number(1).number(0).end_row();
  for (std::size_t n = 0; n < houses; ++n) {
    const std::string site = fmt::format("house{}", n + 1);
    sites.word(site).word(fmt::format("home{}", random.index(profiles))).end_row();
    generators.word(site + "_roof").word(site).word(fmt::format("sun{}", random.index(profiles)));
    generators.number(tidy(random.between(1.5, 6))).number(0).end_row();
    add_thermal(thermal, site, n % 10 == 9, random);
  }
  return {series.series(),
          {"sites.csv", sites.str()},
          {"generators.csv", generators.str()},
          {"thermal.csv", thermal.str()},
          series.settings("EUR", 0)};
}

}  // namespace flexor::balance
