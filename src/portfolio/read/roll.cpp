#include "portfolio/read/roll.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::portfolio {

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

}  // namespace flexor::portfolio
