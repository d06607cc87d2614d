#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "portfolio/examples/made_up.hpp"

namespace flexor::portfolio {
namespace {

using io::CsvText;

constexpr std::size_t devices_per_site = 3;
constexpr std::size_t feeders_per_substation = 3;
constexpr std::chrono::hours lookahead{8};

class Town {
 public:
  Town(std::size_t devices, LocalDay day, Minutes length, std::size_t profiles, std::uint64_t seed)
      : random_(seed),
        days_("Europe/Amsterdam", day, length),
        devices_(devices),
        sites_((devices + devices_per_site - 1) / devices_per_site),
        feeders_(std::clamp<std::size_t>(devices / 150, 2, 9)),
        profiles_(profiles) {
    days_.add_price("day_ahead", 0.06, 0.21);
    for (std::size_t n = 0; n < profiles_; ++n) days_.add_heater(fmt::format("heat{}", n), random_);
    for (std::size_t n = 0; n < profiles_ / 4; ++n) days_.add_home(fmt::format("home{}", n), random_);
    for (std::size_t n = 0; n < profiles_ / 4; ++n) days_.add_sun(fmt::format("sun{}", n), random_);
  }

  Example files() {
    Example all = devices();
    all.insert(all.begin(), {days_.series(), zones(), sites()});
    all.insert(all.end(), {request(), settings()});
    return all;
  }

  Example files_at(const std::vector<Address>& addresses) {
    Example all = devices();
    CsvText csv{"site", "zone", "bus", "load"};
    for (std::size_t n = 0; const auto& [zone, bus] : addresses)
      csv.word(fmt::format("home{}", ++n))
          .word(zone)
          .word(bus)
          .word(profile("home", profiles_ / 4))
          .end_row();
    all.insert(all.end(), {days_.series(), {"sites.csv", csv.str()}, settings()});
    return all;
  }

 private:
  ExampleFile settings() const { return days_.settings("EUR", lookahead.count()); }

  Example devices() {
    // In turn, so that a small town has every kind too.
    constexpr std::string_view mix = "hrcbadhahhrhcahbhadh";
    for (std::size_t n = 0; n < devices_; ++n) add_device(mix[n % mix.size()], n);
    return {{"switchable.csv", heaters_.str()},  {"dimmable.csv", coolers_.str()},
            {"generators.csv", roofs_.str()},    {"shiftable.csv", appliances_.str()},
            {"batteries.csv", batteries_.str()}, {"evs.csv", cars_.str()}};
  }

  double between(double low, double high) { return tidy(random_.between(low, high)); }
  double quarter(double from, double to) { return std::round(4 * random_.between(from, to)) / 4; }
  std::string profile(std::string_view kind, std::size_t count) {
    return fmt::format("{}{}", kind, random_.index(count));
  }
  static std::string feeder(std::size_t n) { return fmt::format("feeder{}", n + 1); }

  CsvText& begin(CsvText& table, std::string_view name, std::size_t n) const {
    return table.word(fmt::format("{}{}", name, n + 1)).word(fmt::format("home{}", n / devices_per_site + 1));
  }

  void add_device(char kind, std::size_t n) {
    if (kind == 'h') {
      begin(heaters_, "heater", n)
          .word(profile("heat", profiles_))
          .number(between(1.2, 3.5))
          .number(between(0.15, 1.2));
      heaters_.number(random_.whole(2, 3)).number(30 * random_.whole(2, 4)).number(30 * random_.whole(1, 3));
      heaters_.word(random_.one_of({"", "", "", "06:00-23:00", "weekdays 06:00-21:00|weekend"})).end_row();
    } else if (kind == 'd') {
      begin(coolers_, "cooling", n)
          .word(profile("home", profiles_ / 4))
          .number(between(2, 6))
          .number(between(0.2, 0.5));
      coolers_.number(between(0.1, 0.7)).end_row();
    } else if (kind == 'r') {
      begin(roofs_, "roof", n).word(profile("sun", profiles_ / 4)).number(between(4, 10));
      roofs_.word(random_.chance(0.7) ? "reducible" : "disconnectable").number(between(0.08, 0.4)).end_row();
    } else if (kind == 'a') {
      const double start = random_.chance(0.4) ? quarter(7, 10) : quarter(17, 20);
      begin(appliances_, "washer", n).word(clock_at(start)).number(15 * random_.whole(4, 8));
      appliances_.word(random_.one_of({"2 0.3 0.6", "1.8 0.2 1.6", "1.1"}))
          .word(clock_at(start + quarter(4, 9)));
      appliances_.number(between(0.02, 0.25)).end_row();
    } else if (kind == 'b') {
      const double kwh = random_.one_of({5.0, 7.5, 10.0, 13.5});
      begin(batteries_, "battery", n).number(kwh).number(kwh / 10).number(between(0.3 * kwh, 0.7 * kwh));
      batteries_.number(tidy(0.4 * kwh)).number(tidy(0.4 * kwh)).number(0.95).number(0.95);
      batteries_.word(random_.chance(0.5) ? "self_consumption" : "")
          .word("day_ahead")
          .number(between(0.05, 0.35))
          .end_row();
    } else {
      const double kwh = random_.one_of({40.0, 58.0, 77.0});
      const double kw = random_.one_of({3.7, 7.4, 11.0});
      const double on_arrival = between(0.3 * kwh, 0.5 * kwh);
      begin(cars_, "car", n)
          .word(clock_at(quarter(16, 19.5)))
          .word(clock_at(quarter(6, 8)))
          .number(kwh)
          .number(kwh / 5);
      cars_.number(on_arrival)
          .number(on_arrival + between(6, 18))
          .number(kw)
          .number(random_.chance(0.25) ? kw : 0);
      cars_.number(0.92).number(0.92).number(between(0.03, 0.25)).number(between(0.3, 0.6)).end_row();
    }
  }

  ExampleFile zones() const {
    CsvText csv{"zone", "parent"};
    for (std::size_t n = 0; n < feeders_; ++n) {
      const std::string substation = fmt::format("substation{}", n / feeders_per_substation + 1);
      if (n % feeders_per_substation == 0) csv.word(substation).blank().end_row();
      csv.word(feeder(n)).word(substation).end_row();
    }
    return {"zones.csv", csv.str()};
  }

  ExampleFile sites() {
    CsvText csv{"site", "zone", "load"};
    for (std::size_t n = 0; n < sites_; ++n) {
      csv.word(fmt::format("home{}", n + 1))
          .word(feeder(n * feeders_ / sites_))
          .word(profile("home", profiles_ / 4))
          .end_row();
    }
    return {"sites.csv", csv.str()};
  }

  ExampleFile request() const {
    CsvText csv{"start", "end", "zone", "need", "kw"};
    const auto ask = [&](double from, double to, std::string_view zone, std::string_view need, double kw) {
      csv.word(days_.at(from))
          .word(days_.at(to))
          .word(zone)
          .word(need)
          .number(std::round(kw * 10) / 10)
          .end_row();
    };
    const auto all = static_cast<double>(devices_);
    const double each = all / static_cast<double>(feeders_);
    ask(7, 9, feeder(0), "max_import", 0.7 * each);
    ask(9, 11, feeder(0), "limit_reduce", 0.05 * each);
    ask(12, 14, feeder(1), "max_export", 0.02 * each);
    ask(12, 14, "substation1", "increase",
        0.15 * each * static_cast<double>(std::min(feeders_, feeders_per_substation)));
    ask(17, 20, "", "reduce", 0.4 * all);
    ask(20, 23, "", "limit_increase", 0.15 * all);
    return {"request.csv", csv.str()};
  }

  Random random_;
  MadeUpDays days_;
  std::size_t devices_, sites_, feeders_, profiles_;
  CsvText heaters_{"id",         "site",        "profile",      "scale",    "price_per_hour",
                   "max_events", "max_off_min", "min_rest_min", "available"};
  CsvText coolers_{"id", "site", "profile", "scale", "max_share", "price_per_kwh"};
  CsvText roofs_{"id", "site", "profile", "scale", "control", "price_per_kwh"};
  CsvText appliances_{"id", "site", "start", "duration_min", "power_kw", "latest_end", "price_per_hour"};
  CsvText batteries_{"id",
                     "site",
                     "capacity_kwh",
                     "min_kwh",
                     "initial_kwh",
                     "charge_kw",
                     "discharge_kw",
                     "charge_efficiency",
                     "discharge_efficiency",
                     "baseline",
                     "charge_price",
                     "discharge_price"};
  CsvText cars_{"id",           "site",           "arrival",           "departure",
                "capacity_kwh", "min_kwh",        "arrival_kwh",       "departure_kwh",
                "charge_kw",    "discharge_kw",   "charge_efficiency", "discharge_efficiency",
                "defer_price",  "discharge_price"};
};

}  // namespace

Example town(std::size_t devices, LocalDay day, std::uint64_t seed) {
  return Town(devices, day, Days(2), std::clamp<std::size_t>(devices / 2, 4, 200), seed).files();
}

Example homes(const std::vector<Address>& addresses, LocalDay day, int days, std::uint64_t seed) {
  constexpr std::size_t profiles = 48;  // few enough for a year to stay a small file
  return Town(devices_per_site * addresses.size(), day, Days(days) + lookahead, profiles, seed)
      .files_at(addresses);
}

}  // namespace flexor::portfolio
