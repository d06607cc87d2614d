#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "bid/read/read.hpp"
#include "support/scratch.hpp"

namespace flexor::bid {

/// What any fair auction gives a curve: one quantity, and a span of prices.
struct Award {
  double least_kw = 1e18;
  double most_kw = -1e18;
  double least_price = 1e18;
  double most_price = -1e18;
};

/// From the blocks themselves: at each price that anybody names, can what is wanted equal what is offered?
inline Award auction(const Book& book, const Curve& curve) {
  std::vector<double> prices;
  for (const Block& block : book) prices.push_back(block.price);
  for (const Trade& row : curve) prices.push_back(row.price);
  Award award;
  for (const double price : prices) {
    double least = 0, most = 0;  // that the others sell, net
    for (const Block& block : book) {
      const double kw = block.buys ? -block.kw : block.kw;
      const bool surely = block.buys ? block.price > price : block.price < price;
      least += surely ? kw : block.price == price ? std::min(0.0, kw) : 0;
      most += surely ? kw : block.price == price ? std::max(0.0, kw) : 0;
    }
    double at = curve.front().kw, below = at;
    for (const Trade& row : curve) {
      if (row.price <= price) at = row.kw;
      if (row.price < price) below = row.kw;
    }
    least = std::max(least, at);
    most = std::min(most, below);
    if (least > most + 1e-9) continue;
    award = {std::min(award.least_kw, least), std::max(award.most_kw, most),
             std::min(award.least_price, price), std::max(award.most_price, price)};
  }
  return award;
}

inline std::string at_hour(int hour) { return fmt::format("2026-04-15 {:02}:00", hour); }

/// A portfolio in hours, of one site whose load is the series `load`.
class Case : public test::Scratch {
 public:
  explicit Case(double surplus_price = 0) {
    write("portfolio.toml", fmt::format("timezone = \"UTC\"\nstep_minutes = 60\n[bid]\ntrade_limit_kw = 900\n"
                                        "short_price = 0.3\nsurplus_price = {}\n",
                                        surplus_price));
    write("sites.csv", "site,load\nhome,load\n");
  }

  Outlook outlook(Sources sources = {}) {
    sources.portfolio = path();
    return read_outlook(sources, diagnostics);
  }

  Diagnostics diagnostics;
};

/// Four hours and three scenarios, with the paper's kinds of device and small rivals.
inline void make_up(const Case& folder, std::uint64_t seed, bool prices_differ) {
  constexpr int hours = 4;
  Random random(seed);
  std::string series = "time,load,pv,plant\n", scenarios = "scenario,probability,time,load,pv,plant\n",
              market = "scenario,time,participant,side,price,kw\n";
  const int sun = random.one_of({100, 1200});
  for (int t = 0; t < hours; ++t) {
    series += at_hour(t) + ",0,0,0\n";
    for (const int n : {2, 3, 5}) {
      scenarios += fmt::format("s{0},0.{0},{1},{2},{3},{4}\n", n, at_hour(t), random.whole(50, 300),
                               random.whole(0, sun), random.one_of({0, 150, 200}));
      for (int rival = 0; rival < 2 && (prices_differ || n == 2); ++rival) {
        const double price = random.whole(3, 14) / 100.0;
        for (const char* side : {"buy", "sell"}) {
          market += fmt::format("{},{},r{},{},{},{}\n", prices_differ ? fmt::format("s{}", n) : "",
                                at_hour(t), rival, side, price, 100 * random.whole(1, 3));
        }
      }
    }
    market += fmt::format(",{0},grid,buy,0.02,2000\n,{0},grid,sell,0.16,2000\n", at_hour(t));
  }
  folder.write("series.csv", series);
  folder.write("scenarios.csv", scenarios);
  folder.write("market.csv", market);
  folder.write("generators.csv", "id,site,profile,price_per_kwh\nsun,home,pv,0\n");
  folder.write("dimmable.csv", "id,site,profile,max_share,price_per_kwh\nlights,home,120,0.5,0.06\n");
  folder.write("switchable.csv", "id,site,profile,price_per_hour,max_events\nplant,home,plant,9,1\n");
  folder.write("shiftable.csv",
               "id,site,start,duration_min,power_kw,earliest_start,latest_end,price_per_hour\n"
               "pump,home,02:00,60,150,00:00,04:00,0.5\n");
  folder.write("batteries.csv",
               "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,charge_efficiency\nstore,home,100,50,"
               "60,60,0.9\n");
  folder.write(
      "dispatchable.csv",
      "id,site,min_kw,max_kw,ramp_kw_per_hour,price_per_hour,price_per_kwh,price_per_kw2_hour,pieces\n"
      "engine,home,30,300,120,2,0.07,0.0001,2\n");
}

}  // namespace flexor::bid
