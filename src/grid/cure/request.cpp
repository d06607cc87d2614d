#include "grid/cure/request.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::grid {
namespace {

using portfolio::Need;
using portfolio::ZoneIndex;

/// A zone that counts for less in a row gets no guard from it.
constexpr double least_bearing = 0.2;
constexpr double watt = 0.001;

/// What is asked of one zone in one period and direction: sign × change ≥ any figure in this range.
struct Bound {
  double least_kw = 0;
  double most_kw = 0;
};

class Drafting {
 public:
  Drafting(const Setting& setting, const Rows& rows, const Trial& trial)
      : portfolio_(setting.portfolio), violated_(portfolio_.grid.size()) {
    for (const Violation& violation : setting.before.violations) violated_[violation.period] = true;
    const std::vector<Index>& places = rows.places();
    for (std::size_t entry = 0; entry < portfolio_.entries.size(); ++entry) {
      const auto node = setting.node_of_entry(entry);
      if (!node) continue;
      zones_[zone_of(entry)].places.insert(std::lower_bound(places.begin(), places.end(), *node) -
                                           places.begin());
    }
    for (auto& [zone, own] : zones_) {
      own.change_kw.resize(violated_.size());
      portfolio_.zones.each_around(zone, [&](ZoneIndex around) {
        if (const auto found = zones_.find(around); found != zones_.end()) ++found->second.parts;
      });
    }
    for (std::size_t entry = 0; entry < portfolio_.entries.size(); ++entry) {
      portfolio_.zones.each_around(zone_of(entry), [&](ZoneIndex around) {
        const auto found = zones_.find(around);
        if (found == zones_.end()) return;
        for (const portfolio::Move& move : trial.answers[entry].moves)
          found->second.change_kw[move.period] += move.change_kw;
      });
    }
    for (const auto& [key, row] : rows.all()) {
      for (const int sign : {-1, 1}) take(key.first, row, sign);
    }
  }

  Request finish() && {
    for (const auto& [where, wants] : wants_) {
      const auto [zone, sign] = where;
      std::optional<Bound> open;
      portfolio::Periods periods;
      for (const auto& [period, want] : wants) {
        const Bound bound = bound_of(zones_[zone], period, sign, want);
        // Guards that follow each other are joined for as long as one figure suits them all.
        const Bound both =
            open ? Bound{std::max(open->least_kw, bound.least_kw), std::min(open->most_kw, bound.most_kw)}
                 : bound;
        if (open && period == periods.last && both.least_kw <= both.most_kw) {
          open = both;
          ++periods.last;
          continue;
        }
        if (open) add_ask(zone, sign, periods, open->least_kw);
        open = bound;
        periods = {period, period + 1};
      }
      if (open) add_ask(zone, sign, periods, open->least_kw);
    }
    std::stable_sort(request_.asks.begin(), request_.asks.end(),
                     [](const auto& a, const auto& b) { return a.start < b.start; });
    return std::move(request_);
  }

 private:
  struct Zone {
    /// Of its own sites.
    std::set<std::size_t> places;
    /// With the zones inside it.
    std::vector<double> change_kw;
    int parts = 0;
  };
  struct Want {
    bool bought = false;
    double missing_kw = 0;
    /// Its share of the room to the nearest limit.
    double spare_kw = HUGE_VAL;
  };

  ZoneIndex zone_of(std::size_t entry) const { return portfolio_.sites[portfolio_.entries[entry].site].zone; }

  void take(int period, const Row& row, int sign) {
    std::map<ZoneIndex, double> bearings;
    double sum = 0;
    for (const auto& [zone, own] : zones_) {
      double& bearing = bearings[zone];
      for (const std::size_t place : own.places) bearing = std::max(bearing, sign * row.weights[place]);
      sum += bearing;
    }
    bool missing_placed = false;
    for (const auto& [zone, bearing] : bearings) {
      const bool bought = violated_[period] && row.needed_kw > 0 && bearing > 0 &&
                          sign * zones_[zone].change_kw[period] >= watt;
      if (!bought && bearing < least_bearing) continue;
      Want& want = wants_[{zone, sign}][period];
      want.bought = want.bought || bought;
      want.spare_kw = std::min(want.spare_kw, std::max(0.0, -row.excess_kw) / sum);
      if (bearing == 1 && row.excess_kw > 0 && !std::exchange(missing_placed, true))
        want.missing_kw = std::max({want.missing_kw, row.excess_kw, 2 * watt});
      double& price = request_.prices[{zone, period, sign}];
      price += bearing * row.price;
    }
  }

  /// In whole watts, rounded so that the plan keeps it.
  static Bound bound_of(const Zone& zone, int period, int sign, const Want& want) {
    const auto floored = [](double kw) { return std::floor(kw * 1000 + 1e-3) / 1000; };
    const double planned = floored(sign * zone.change_kw[period] + want.missing_kw);
    if (want.bought || want.missing_kw > 0) return {planned, planned};
    const double least = std::min(0.0, floored(planned - zone.parts * want.spare_kw));
    return {least, std::min(0.0, planned)};
  }

  void add_ask(ZoneIndex zone, int sign, portfolio::Periods periods, double kw) {
    const Need need = kw > 0 ? (sign < 0 ? Need::reduce : Need::increase)
                             : (sign < 0 ? Need::limit_increase : Need::limit_reduce);
    request_.asks.push_back({portfolio_.grid.start_of(periods.first), portfolio_.grid.start_of(periods.last),
                             zone, need, std::abs(kw)});
  }

  const portfolio::Portfolio& portfolio_;
  std::vector<bool> violated_;
  std::map<ZoneIndex, Zone> zones_;
  std::map<std::pair<ZoneIndex, int>, std::map<int, Want>> wants_;  // by zone and direction, then by period
  Request request_;
};

}  // namespace

Request request_for(const Setting& setting, const Rows& rows, const Trial& trial) {
  return Drafting(setting, rows, trial).finish();
}

}  // namespace flexor::grid
