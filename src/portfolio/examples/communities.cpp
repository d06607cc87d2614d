// The counts, sizes and prices are those of tables 1 and 3 in the first journal article of Silva (2023).

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "portfolio/examples/homes.hpp"

namespace flexor::portfolio {
namespace {

using io::CsvText;

struct Type {
  std::string_view name;
  double count;
  /// Of all of them together.
  double kw;
  double price;
};

constexpr std::array<Type, 5> consumer_types{{{"home", 10168, 9369.35, 0.12},
                                              {"shop", 9828, 7983.35, 0.18},
                                              {"store", 82, 11254.75, 0.20},
                                              {"mall", 85, 10880.48, 0.19},
                                              {"factory", 147, 23142.48, 0.15}}};
constexpr std::array<Type, 5> plant_types{{{"hydro", 25, 214.05, 0.0961},
                                           {"waste", 7, 53.10, 0.0900},
                                           {"biomass", 25, 2826.57, 0.1206},
                                           {"fuel_cell", 13, 2457.60, 0.0945},
                                           {"chp", 16, 6910.10, 0.0975}}};
constexpr std::array<Type, 2> weather_types{{{"wind", 254, 5866.09, 0}, {"sun", 208, 7061.28, 0}}};
constexpr std::array<int, 10> community_sizes{2501, 658, 3480, 406, 4982, 1598, 398, 3789, 1509, 989};
constexpr int profiles = 6;

class Communities {
 public:
  Communities(std::size_t consumers, LocalDay day, std::uint64_t seed)
      : random_(seed),
        days_("Europe/Lisbon", day, Days(2)),
        homes_(days_, random_),
        consumers_(consumers),
        scale_(static_cast<double>(consumers) / static_cast<double>(thesis_consumers)) {
    days_.add_price("market", 0.08, 0.2);
    days_.add_price("market_export", 0.03, 0.15);
    days_.add("target", [&](double hour) {
      return std::floor(hour) == 11 || std::floor(hour) == 18 ? 100 * scale_ : 0;
    });
    for (int n = 0; n < profiles; ++n) {
      days_.add_home(fmt::format("home{}", n), random_);
      days_.add(fmt::format("work{}", n), [&, opens = 7.0 + n / 2.0](double hour) {
        return (hour >= opens && hour < opens + 11 ? 1 : 0.35) * random_.between(0.9, 1.1);
      });
      days_.add(fmt::format("wind{}", n), [&, kw = 0.5](double) mutable {
        return kw = std::clamp(random_.normal(kw, 0.04), 0.0, 1.0);
      });
    }
  }

  Example files() {
    add_consumers();
    add_plants();
    CsvText communities{"community",      "regular_limit_kw", "additional_limit_kw",
                        "trade_limit_kw", "trade_fee",        "target_kw"};
    for (std::size_t n = 0; n < community_sizes.size(); ++n) {
      communities.word(name_of(n)).number(std::ceil(0.6 * load_kw_[n])).number(std::ceil(load_kw_[n] + 10));
      communities.number(std::ceil(0.3 * load_kw_[n] + 10))
          .number(0.005)
          .word(n == 4 ? "target" : "")
          .end_row();
    }
    CsvText suppliers{"id", "type", "price", "max_kw", "sell_price"};
    suppliers.word("market").word("regular").word("market").blank().word("market_export").end_row();
    suppliers.word("contract")
        .word("regular")
        .number(0.155)
        .number(std::ceil(1000 * scale_))
        .blank()
        .end_row();
    suppliers.word("reserve").word("additional").number(0.23).blank().blank().end_row();
    Example example{days_.series(),
                    {"sites.csv", sites_.str()},
                    {"dimmable.csv", loads_.str()},
                    {"dispatchable.csv", plants_.str()}};
    homes_.add_tables_to(example);
    example.insert(example.end(), {{"communities.csv", communities.str()},
                                   {"suppliers.csv", suppliers.str()},
                                   days_.settings("EUR", 0)});
    return example;
  }

 private:
  static std::string name_of(std::size_t community) { return fmt::format("community{}", community + 1); }
  std::size_t count_of(const Type& type) const {
    return static_cast<std::size_t>(std::lround(type.count * scale_));
  }
  double size_of(const Type& type) { return tidy(type.kw / type.count * random_.between(0.5, 1.5)); }

  void add_consumers() {
    std::vector<std::size_t> community_of;
    for (std::size_t n = 0, end = 0; n < community_sizes.size(); ++n) {
      end += community_sizes[n];
      community_of.resize(end * consumers_ / thesis_consumers, n);
    }
    random_.shuffle(community_of);
    std::vector<const Type*> type_of;
    for (const Type& type : std::span(consumer_types).subspan(1))
      type_of.insert(type_of.end(), count_of(type), &type);
    type_of.resize(consumers_, consumer_types.data());
    for (std::size_t n = 0; n < consumers_; ++n) {
      const Type& type = *type_of[n];
      const bool home = &type == consumer_types.data();
      const std::string site = fmt::format("{}{}", type.name, n + 1);
      const double kw = size_of(type);
      load_kw_[community_of[n]] += kw;
      sites_.word(site)
          .word(name_of(community_of[n]))
          .blank()
          .word("tariff")
          .number(0.05)
          .word(home ? "10.35" : "")
          .end_row();
      loads_.word(site + "_load")
          .word(site)
          .word(fmt::format("{}{}", home ? "home" : "work", random_.index(profiles)))
          .number(kw);
      loads_.number(0.2).number(tidy(type.price * random_.between(1, 1.8))).end_row();
      if (!home) continue;
      if (random_.chance(0.08)) {
        homes_.add_roof(site);
        if (random_.chance(0.4)) homes_.add_battery(site, 5);
      }
      if (random_.chance(0.05)) homes_.add_car(site);
      if (random_.chance(0.05)) homes_.add_heat_pump(site);
    }
  }

  /// They lie in any community, however large, so that some have a surplus.
  std::string add_shared_site(const Type& type, std::size_t n) {
    std::string site = fmt::format("{}{}", type.name, n + 1);
    sites_.word(site)
        .word(name_of(random_.index(community_sizes.size())))
        .word("yes")
        .blank()
        .blank()
        .blank()
        .end_row();
    return site;
  }

  void add_plants() {
    for (const Type& type : weather_types) {
      for (std::size_t n = 0; n < count_of(type); ++n) {
        const std::string site = add_shared_site(type, n),
                          profile = fmt::format("{}{}", type.name, random_.index(profiles));
        homes_.add_generator(site + "_unit", site, profile, size_of(type));
      }
    }
    for (const Type& type : plant_types) {
      for (std::size_t n = 0; n < count_of(type); ++n) {
        const std::string site = add_shared_site(type, n);
        const double kw = size_of(type);
        plants_.word(site + "_unit")
            .word(site)
            .number(tidy(0.2 * kw))
            .number(kw)
            .number(kw)
            .number(type.price)
            .end_row();
      }
    }
  }

  Random random_;
  MadeUpDays days_;
  MadeUpHomes homes_;
  std::size_t consumers_;
  double scale_;
  std::array<double, community_sizes.size()> load_kw_{};
  CsvText sites_{"site", "community", "shared", "buy_price", "sell_price", "import_limit_kw"};
  CsvText loads_{"id", "site", "profile", "scale", "max_share", "price_per_kwh"};
  CsvText plants_{"id", "site", "min_kw", "max_kw", "ramp_kw_per_hour", "price_per_kwh"};
};

}  // namespace

Example communities(std::size_t consumers, LocalDay day, std::uint64_t seed) {
  return Communities(consumers, day, seed).files();
}

}  // namespace flexor::portfolio
