#include "portfolio/read/places.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/encoding.hpp"
#include "portfolio/read/community_tables.hpp"

namespace flexor::portfolio {
namespace {

using io::Column;
using io::Record;

constexpr Column zone_name{"zone", "A feeder, a substation or any other area", true};
constexpr Column parent{"parent", "The zone that it lies in"};

constexpr Column site_name{"site", "One connection, one meter and one payee", true};
constexpr Column site_zone{"zone", "The smallest zone that it lies in"};
constexpr Column bus{"bus", "Where it is connected, in the [network](network.md) of `flexor grid`"};
constexpr Column load{"load", "Its net use apart from its devices, in kW: a number or a series", false, "0"};
constexpr Column metered_load{"metered_load", "Instead of `load`: all its net use, with its devices"};

constexpr Column import_limit{
    "import_limit_kw", "The most net use that its connection takes; any if empty", false, {}, {.low = 0}};
constexpr Column export_limit{
    "export_limit_kw", "The most that it may feed in; any if empty", false, {}, {.low = 0}};

constexpr io::Range calls{0, 1e6, false, true};
constexpr std::array<Column, 3> max_calls{
    {{"max_calls_day",
      "The most events that it is [called](reliable.md#fatigue) for in a local day; any if empty",
      false,
      {},
      calls},
     {"max_calls_week", "Likewise in a week, from Monday", false, {}, calls},
     {"max_calls_month", "Likewise in a calendar month", false, {}, calls}}};

/// Looking for slips compares pairs of names, so it stops at this many.
constexpr std::size_t most_pairs = 10'000'000;

/// Whether two names differ by letter case or one keystroke, and are not two of a series: home1, home12,
/// homeB.
bool is_slip_of(std::string_view name, std::string_view other) {
  if (name.size() > other.size() + 1 || other.size() > name.size() + 1) return false;
  std::string a = lower_case(name), b = lower_case(other);
  if (a == b) return true;
  const auto common =
      static_cast<std::size_t>(std::mismatch(a.begin(), a.end(), b.begin(), b.end()).first - a.begin());
  if (a.size() == b.size() && common + 1 == a.size()) return false;
  const auto without_digits = [](std::string text) {
    std::erase_if(text, [](char c) { return c >= '0' && c <= '9'; });
    return text;
  };
  return std::min(a.size(), b.size()) >= 4 && without_digits(a) != without_digits(b) &&
         edit_distance(a, b) == 1;
}

/// The one of the first `count` names that a name looks like a slip of.
std::optional<std::string_view> likely_twin(std::string_view name, const Names& names, std::size_t count) {
  const std::string plain = io::plain_letters(name);
  for (std::size_t n = 0; n < count; ++n) {
    if (names[n] != name && is_slip_of(plain, names[n])) return names[n];
  }
  return std::nullopt;
}

std::optional<std::string_view> likely_twin(const Zones& zones, ZoneIndex zone) {
  const std::size_t count = zones.names.size();
  return count * count > most_pairs ? std::nullopt : likely_twin(zones.names[zone], zones.names, count);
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
  static const io::TableSpec spec = [] {
    io::TableSpec own{"sites",
                      "A site that is not listed has no load of its own, and lies in no zone.",
                      {&site_name, &site_zone, &bus, &load, &metered_load, &import_limit, &export_limit}};
    for (const Column& column : max_calls) own.columns.push_back(&column);
    for (const Column* column : member_columns()) own.columns.push_back(column);
    return own;
  }();
  return spec;
}

const Column& limit_column(bool import) { return import ? import_limit : export_limit; }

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

Names::Index find_site(Reading& reading, const Record& row, const Column& column) {
  Portfolio& portfolio = reading.portfolio;
  const std::string_view name = row.text(column);
  const Names::Index site = portfolio.site_names.add(name);
  if (site < portfolio.sites.size()) return site;
  portfolio.sites.push_back({.load_kw = reading.constant(0)});
  const std::size_t listed = reading.listed_sites;
  const bool billed = reading.purpose != Purpose::plan;
  if ((listed == 0 && !billed) || name.empty()) return site;

  const bool worth_searching = (site - listed) * listed < most_pairs / 10;
  const auto absolute = [](const Ask& ask) { return is_absolute(ask.need); };
  if (const auto twin = worth_searching ? likely_twin(name, portfolio.site_names, listed) : std::nullopt) {
    row.error(column, fmt::format("unknown site {}", in_quotes(name)),
              fmt::format("Did you mean {}? If not, add it to sites.csv", in_quotes(*twin)));
  } else if (billed) {
    row.error(column, fmt::format("{} is not in sites.csv, so it has no prices", in_quotes(name)),
              "Add it there, with its buy_price");
  } else if (portfolio.zones.names.size() > 1 ||
             std::any_of(portfolio.asks.begin(), portfolio.asks.end(), absolute)) {
    row.warn(column,
             fmt::format("{} is not in sites.csv, so it lies in no zone and has no load of its own",
                         in_quotes(name)),
             "Add it there");
  }
  return site;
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
  std::vector<std::size_t>& lines = reading.site_lines;
  std::vector<Place> first_named(portfolio.zones.names.size());
  reading.each_row(sites_spec(), [&](const Record& row) {
    Site site{.metered = row.has(metered_load)};
    if (!reading.replay)
      site.load_kw = reading.series(row, site.metered ? metered_load : load, io::Measure::power);
    if (site.metered && row.has(load))
      row.error(load, "both load and metered_load are given", "Keep one of them");

    if (row.has(import_limit)) site.import_limit_kw = row.number(import_limit);
    if (row.has(export_limit)) site.export_limit_kw = row.number(export_limit);
    for (std::size_t span = 0; span < max_calls.size(); ++span) {
      if (row.has(max_calls[span])) site.max_calls[span] = static_cast<int>(row.number(max_calls[span]));
    }
    const Member member = read_member(reading, row);

    if (const auto known = portfolio.zones.names.find(row.text(site_zone))) {
      site.zone = *known;
    } else if (zones_listed) {
      find_zone(portfolio.zones, row.text(site_zone), row.place(site_zone), reading.diagnostics());
    } else {
      site.zone = portfolio.zones.add(row.text(site_zone));
      first_named.push_back(row.place(site_zone));
    }

    if (row.has(bus)) site.bus = portfolio.bus_names.add(row.text(bus));
    if (site.bus == portfolio.bus_places.size()) portfolio.bus_places.push_back(row.place(bus));

    const std::string_view name = row.text(site_name);
    if (name.empty()) return;
    if (const Names::Index index = portfolio.site_names.add(name); index < lines.size()) {
      return row.error(site_name, fmt::format("{} is also on line {}", in_quotes(name), lines[index]),
                       "Keep one row for each site");
    }
    lines.push_back(row.line());
    portfolio.sites.push_back(site);
    if (reading.purpose != Purpose::plan) portfolio.members.push_back(member);
  });
  reading.listed_sites = portfolio.sites.size();
  if (!zones_listed) warn_of_twins(reading, first_named);
}

}  // namespace flexor::portfolio
