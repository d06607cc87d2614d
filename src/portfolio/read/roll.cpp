#include "portfolio/read/roll.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::portfolio {
namespace {

constexpr io::Column state_device{"device", "The id of a battery, or of a car that is parked then", true};
constexpr io::Column state_kwh{"kwh", "Its charge", true, {}, {.low = 0}};

}  // namespace

const io::TableSpec& state_spec() {
  static const io::TableSpec spec{
      "state", "Charges at the start of the horizon.", {&state_device, &state_kwh}};
  return spec;
}

Roll::Roll(Reading& reading)
    : reading_(reading),
      listed_sites_(reading.portfolio.sites.size()),
      site_matters_(reading.portfolio.zones.names.size() > 1) {
  reading.each_row(state_spec(), [&](const io::Record& row) {
    const std::string_view id = row.text(state_device);
    const State state{row.number(state_kwh), row.line()};
    if (id.empty()) return;
    if (const Names::Index index = state_ids_.add(id); index < states_.size()) {
      return row.error(state_device, fmt::format("{} is also on line {}", in_quotes(id), states_[index].line),
                       "Keep one row for each device");
    }
    states_.push_back(state);
  });
}

Names::Index Roll::find_site(const io::Record& row, const io::Column& column) {
  Portfolio& portfolio = reading_.portfolio;
  const std::string_view name = row.text(column);
  const Names::Index site = portfolio.site_names.add(name);
  if (site < portfolio.sites.size()) return site;

  portfolio.sites.push_back({.load_kw = reading_.constant(0)});
  if (site_matters_ && !name.empty()) {
    const bool shown = site - listed_sites_ < Diagnostics::most_per_column;
    std::vector<std::string_view> listed =
        shown ? portfolio.site_names.all() : std::vector<std::string_view>();
    listed.resize(std::min(listed.size(), listed_sites_));
    row.warn(column, fmt::format("{} is not in sites.csv, so it lies in no zone", in_quotes(name)),
             suggestion(name, listed, "Add it there if it is a site"));
  }
  return site;
}

Names::Index Roll::enter(const io::Record& row, const io::Column& column, Kind kind, Names::Index site) {
  const std::string_view name = row.text(column);
  const Names::Index id = reading_.portfolio.device_ids.add(name);
  if (id == listings_.size()) {
    ++reading_.portfolio.devices_by_kind[static_cast<std::size_t>(kind)];
    listings_.push_back({kind, static_cast<std::uint32_t>(row.line()), site});
    return id;
  }
  const Listing& first = listings_[id];
  const bool another_occasion = first.kind == kind && table_of(kind).recurs;
  if (name.empty() || (another_occasion && first.site == site)) return id;
  row.error(column,
            fmt::format("duplicate id {}: it is also on line {} of {}{}", in_quotes(name), first.line,
                        reading_.source(table_of(first.kind).spec.name)->name(),
                        another_occasion ? ", at another site" : ""),
            "Give each device an id of its own");
  return id;
}

bool Roll::occupy(const io::Record& row, const io::Column& column, Names::Index id, Periods window) {
  for (std::uint32_t at = listings_[id].last_claim; at != no_entry; at = claims_[at].earlier) {
    const Claim& other = claims_[at];
    if (other.window.last <= window.first || window.last <= other.window.first) continue;
    const TimeGrid& grid = reading_.portfolio.grid;
    const std::string when = to_text(grid.local_time(std::max(window.first, other.window.first)));
    const std::string name = in_quotes(row.text(column));
    if (other.line == row.line()) {
      row.error(column, fmt::format("the windows of {} on two days overlap at {}", name, when),
                "Keep a daily window within 24 hours");
    } else {
      row.error(
          column,
          fmt::format("duplicate id {}: its window overlaps that of line {} at {}", name, other.line, when),
          "Give each device an id of its own, or windows that share no period");
    }
    return false;
  }
  claims_.push_back({window, static_cast<std::uint32_t>(row.line()), listings_[id].last_claim});
  listings_[id].last_claim = static_cast<std::uint32_t>(claims_.size() - 1);
  return true;
}

std::optional<double> Roll::take_state(Names::Index id) {
  if (states_.empty()) return std::nullopt;
  const auto index = state_ids_.find(reading_.portfolio.device_ids[id]);
  if (!index) return std::nullopt;
  states_[*index].taken = true;
  return states_[*index].kwh;
}

void Roll::finish() const {
  Diagnostics& diagnostics = reading_.diagnostics();
  const Names& ids = reading_.portfolio.device_ids;
  const bool all_made = reading_.has_horizon() && diagnostics.error_count() == 0;
  for (std::size_t n = 0, unknown = 0; n < states_.size(); ++n) {
    if (states_[n].taken) continue;
    const Place place{reading_.source(state_spec().name)->name(), states_[n].line,
                      std::string(state_device.name)};
    const std::string name = in_quotes(state_ids_[n]);
    const auto id = ids.find(state_ids_[n]);
    if (!id) {
      const bool shown = ++unknown <= Diagnostics::most_per_column;
      diagnostics.error(place, fmt::format("unknown device {}", name),
                        suggestion(state_ids_[n], shown ? ids.all() : std::vector<std::string_view>(),
                                   "Name a battery or a car, or remove the row"));
    } else if (listings_[*id].kind != Kind::battery && listings_[*id].kind != Kind::car) {
      diagnostics.error(place, fmt::format("{} holds no charge", name),
                        "Name a battery or a car, or remove the row");
    } else if (all_made) {
      diagnostics.warn(place, fmt::format("{} is not parked when the horizon starts", name),
                       "The row is ignored");
    }
  }
}

}  // namespace flexor::portfolio
