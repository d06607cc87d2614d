#include "portfolio/read/places.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/encoding.hpp"

namespace flexor::portfolio {
namespace {

using io::Column;
using io::Record;

constexpr Column zone_name{"zone", "A feeder, a substation or any other area", true};
constexpr Column parent{"parent", "The zone that it lies in"};

constexpr Column site_name{"site", "One connection, one meter and one payee", true};
constexpr Column site_zone{"zone", "The smallest zone that it lies in"};
constexpr Column load{"load", "Its net use apart from its devices, in kW: a number or a series", false, "0"};
constexpr Column metered_load{"metered_load", "Instead of `load`: all its net use, with its devices"};

/// Looking for slips compares all pairs of names, so it stops at this many.
constexpr std::size_t most_names_compared = 3000;

/// Without what numbers a series of names: feeder1, feeder2, feederA.
std::string stem_of(std::string_view name) {
  std::string stem(name);
  if (stem.size() > 1 && stem.back() >= 'A' && stem.back() <= 'Z') stem.pop_back();
  if (stem.size() > 2 && std::string_view("_- ").find(stem[stem.size() - 2]) != std::string_view::npos)
    stem.pop_back();
  std::erase_if(stem, [](char c) { return c >= '0' && c <= '9'; });
  return stem;
}

/// Another zone that this one looks like a slip of.
std::optional<std::string_view> likely_twin(const Zones& zones, ZoneIndex zone) {
  if (zones.names.size() > most_names_compared) return std::nullopt;
  const std::string stem = stem_of(zones.names[zone]), plain = io::plain_letters(zones.names[zone]);
  std::vector<std::string_view> others;
  for (ZoneIndex other = 1; other < zones.names.size(); ++other) {
    if (other != zone && io::plain_letters(zones.names[other]) == plain) return zones.names[other];
    if (stem_of(zones.names[other]) != stem) others.push_back(zones.names[other]);
  }
  return nearest_name(zones.names[zone], others);
}

/// Without zones.csv a site's zone is taken on trust, so a zone of one site with a near twin is pointed out.
void warn_of_twins(const Reading& reading, const std::vector<Place>& first_named) {
  const Portfolio& portfolio = reading.portfolio;
  std::vector<int> members(portfolio.zones.names.size());
  for (const Site& site : portfolio.sites) ++members[site.zone];
  for (ZoneIndex zone = 1; zone < members.size(); ++zone) {
    const auto twin = members[zone] == 1 ? likely_twin(portfolio.zones, zone) : std::nullopt;
    if (!twin) continue;
    reading.diagnostics().warn(
        first_named[zone],
        fmt::format("only this site is in the zone {}", in_quotes(portfolio.zones.names[zone])),
        fmt::format("Did you mean {}? List the zones in zones.csv to have them checked", in_quotes(*twin)));
  }
}

}  // namespace

const io::TableSpec& zones_spec() {
  static const io::TableSpec spec{
      "zones",
      "Feeders under substations. A zone includes those below it. With this table, every zone must be in it.",
      {&zone_name, &parent}};
  return spec;
}

const io::TableSpec& sites_spec() {
  static const io::TableSpec spec{"sites",
                                  "A site that is not listed has no load of its own, and lies in no zone.",
                                  {&site_name, &site_zone, &load, &metered_load}};
  return spec;
}

std::optional<ZoneIndex> find_zone(const Zones& zones, std::string_view name, const Place& place,
                                   Diagnostics& diagnostics) {
  const auto zone = zones.names.find(name);
  if (zone) return zone;
  const bool worth_searching = diagnostics.error_count() < 200;
  diagnostics.error(place, fmt::format("unknown zone {}", in_quotes(name)),
                    suggestion(name, worth_searching ? zones.names.all() : std::vector<std::string_view>(),
                               "Zones are those of zones.csv, or without it those of sites.csv"));
  return std::nullopt;
}

void read_zones(Reading& reading) {
  Zones& zones = reading.portfolio.zones;
  std::map<ZoneIndex, std::size_t> listed_on;
  std::map<ZoneIndex, Place> named_as_parent;
  reading.each_row(zones_spec(), [&](const Record& row) {
    const ZoneIndex zone = zones.add(row.text(zone_name));
    const ZoneIndex above = zones.add(row.text(parent));
    if (zone == everywhere) return;
    if (const auto [first, is_new] = listed_on.try_emplace(zone, row.line()); !is_new) {
      row.error(zone_name, fmt::format("{} is also on line {}", in_quotes(zones.names[zone]), first->second),
                "Keep one row for each zone");
    } else if (zones.includes(zone, above)) {
      row.error(parent, fmt::format("{} would lie inside itself", in_quotes(zones.names[zone])),
                "Leave the parent of the topmost zone empty");
    } else if (above != everywhere) {
      zones.parent[zone] = above;
      named_as_parent.try_emplace(above, row.place(parent));
    }
  });
  for (const auto& [zone, place] : named_as_parent) {
    const auto twin = listed_on.contains(zone) ? std::nullopt : likely_twin(zones, zone);
    if (!twin) continue;
    reading.diagnostics().error(
        place, fmt::format("unknown zone {}", in_quotes(zones.names[zone])),
        fmt::format("Did you mean {}? If not, give it a row of its own", in_quotes(*twin)));
  }
}

void read_sites(Reading& reading) {
  Portfolio& portfolio = reading.portfolio;
  const bool zones_listed = reading.source(zones_spec().name) != nullptr;
  std::vector<std::size_t> lines;
  std::vector<Place> first_named(portfolio.zones.names.size());
  reading.each_row(sites_spec(), [&](const Record& row) {
    Site site{.metered = row.has(metered_load)};
    site.load_kw = reading.series(row, site.metered ? metered_load : load, io::Measure::power);
    if (site.metered && row.has(load))
      row.error(load, "both load and metered_load are given", "Keep one of them");

    if (const auto known = portfolio.zones.names.find(row.text(site_zone))) {
      site.zone = *known;
    } else if (zones_listed) {
      find_zone(portfolio.zones, row.text(site_zone), row.place(site_zone), reading.diagnostics());
    } else {
      site.zone = portfolio.zones.add(row.text(site_zone));
      first_named.push_back(row.place(site_zone));
    }

    const std::string_view name = row.text(site_name);
    if (name.empty()) return;
    if (const Names::Index index = portfolio.site_names.add(name); index < lines.size()) {
      return row.error(site_name, fmt::format("{} is also on line {}", in_quotes(name), lines[index]),
                       "Keep one row for each site");
    }
    lines.push_back(row.line());
    portfolio.sites.push_back(site);
  });
  if (!zones_listed) warn_of_twins(reading, first_named);
}

}  // namespace flexor::portfolio
