#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "core/names.hpp"
#include "core/time_grid.hpp"
#include "portfolio/community.hpp"
#include "portfolio/connection.hpp"
#include "portfolio/device.hpp"
#include "portfolio/request.hpp"
#include "portfolio/series.hpp"

namespace flexor::portfolio {

struct Settings {
  TimeZone zone;
  std::string currency;
  Minutes step{15};
  Seconds lookahead{0};
  /// Per kWh.
  double shortfall_price = 1000;
  double unserved_price = 1000;
};

/// Feeders under substations.
struct Zones {
  Zones() { add(""); }
  ZoneIndex add(std::string_view name);

  /// Visits a zone, and then each that it lies in.
  template <class Visit>
  void each_around(ZoneIndex zone, Visit visit) const {
    for (; zone != everywhere; zone = parent[zone]) visit(zone);
    visit(everywhere);
  }
  bool includes(ZoneIndex outer, ZoneIndex inner) const {
    while (inner != outer && inner != everywhere) inner = parent[inner];
    return inner == outer;
  }

  Names names;
  std::vector<ZoneIndex> parent;
};

constexpr std::uint32_t no_entry = UINT32_MAX;

struct Site {
  ZoneIndex zone = everywhere;
  Series load_kw;
  /// Whether `load_kw` has the devices in it already.
  bool metered = false;
  /// Its entries form a chain, through Entry::next_at_site.
  std::uint32_t first_entry = no_entry;
  /// Into Portfolio::bus_names.
  std::optional<Names::Index> bus;
  double import_limit_kw = no_limit;
  double export_limit_kw = no_limit;
  /// Only where a plan could break those.
  const Connection* connection = nullptr;
  /// The most events in a day, a week and a month.
  std::array<int, 3> max_calls{INT32_MAX, INT32_MAX, INT32_MAX};

  bool is_limited() const { return import_limit_kw < no_limit || export_limit_kw < no_limit; }
};

/// The device tables, in the order in which they are read. A battery may offset all that come before it.
enum class Kind : std::uint8_t {
  switchable,
  dimmable,
  generator,
  shiftable,
  car,
  thermal,
  dispatchable,
  battery
};
constexpr std::size_t kind_count = 8;

/// A device on the horizon. An appliance has one for each run, and a car one for each stay.
struct Entry {
  std::unique_ptr<const Device> device;
  Names::Index id = 0;
  Names::Index site = 0;
  std::uint32_t next_at_site = no_entry;
  Kind kind = Kind::switchable;
};

/// A portfolio laid on the horizon of one request.
struct Portfolio {
  Settings settings;
  TimeGrid grid;
  Zones zones;
  Names site_names;
  std::vector<Site> sites;
  /// The buses that sites name, and where each is first named. Only a network can check them.
  Names bus_names;
  std::vector<Place> bus_places;
  Names device_ids;
  /// How many ids each table has, also those with no run or stay on the horizon.
  std::array<std::size_t, kind_count> devices_by_kind{};
  std::vector<Entry> entries;
  std::vector<Ask> asks;
  /// Tells the request from another with the same rows.
  std::string label;

  /// For each site; only where the portfolio is read for a schedule.
  std::vector<Member> members;
  /// At least one. Its name is empty where none is given.
  std::vector<Community> communities;
  Names community_names;
  std::vector<Supplier> suppliers;

  /// What devices and sites point into.
  SeriesStore store;
  std::deque<Connection> connections;

  /// Adds what a site's meter would show with no plan.
  void add_net_use(const Site& site, std::span<double> kw) const;
  std::vector<double> net_use(const Site& site) const;
  /// Both in the order of `entries`.
  std::vector<std::uint32_t> entries_at(const Site& site) const;
  std::vector<const Device*> devices_at(const Site& site) const;
};

/// Rounded outward, and cut to the grid.
Periods periods_of(const Ask& ask, const TimeGrid& grid);

/// By zone and period, the whole net use with no plan. Empty for a zone without an absolute limit.
std::vector<std::vector<double>> limited_zones_use(const Portfolio& portfolio, std::span<const Ask> asks);

/// For each zone, period and direction that the asks bound, the tightest bound. In that order.
std::vector<Requirement> requirements(const Portfolio& portfolio, std::span<const Ask> asks);

}  // namespace flexor::portfolio
