#include "portfolio/read/device_row.hpp"

#include <fmt/core.h>

#include "portfolio/read/places.hpp"

namespace flexor::portfolio {

DeviceRow::DeviceRow(const io::Record& row, Kind kind, Reading& reading, Roll& roll, States& states,
                     SiteChoices& choices)
    : cells(row),
      kind_(kind),
      reading_(reading),
      roll_(roll),
      states_(states),
      choices_(choices),
      choice_(choices.of(row.text(column::site))) {
  site_ = find_site(reading, row, column::site);
  id_ = roll.enter(row, column::id, kind, site_);
}

std::vector<Occasion<Instant>> DeviceRow::occasions(const io::Column& earliest, const io::Column& start,
                                                    const io::Column& end) const {
  const TimeZone& zone = reading_.zone();
  const io::When anchor = cells.when(start, zone);
  const bool bounded = &earliest != &start && cells.has(earliest);
  const Occasion<io::When> times{bounded ? cells.when(earliest, zone) : anchor, anchor,
                                 cells.when(end, zone)};
  const auto days = static_cast<DayType>(cells.keyword(column::days, day_type_names));
  if (!cells.ok()) return {};
  if (times.earliest.index() != anchor.index() || times.end.index() != anchor.index()) {
    cells.error(times.end.index() != anchor.index() ? end : earliest,
                "only some of the row's times have a date", "Give all of them a date, or none");
    return {};
  }
  if (std::holds_alternative<io::ClockTime>(anchor)) {
    const auto clock = [](const io::When& when) { return std::get<io::ClockTime>(when).since_midnight; };
    return recurrences({clock(times.earliest), clock(anchor), clock(times.end)}, days, grid());
  }

  const Occasion<Instant> once{std::get<Instant>(times.earliest), std::get<Instant>(anchor),
                               std::get<Instant>(times.end)};
  if (once.end <= once.start) {
    cells.error(end,
                fmt::format("the window ends at {}, which is not after its {}, {}", zone.format(once.end),
                            start.name, zone.format(once.start)),
                "Give a later time; past midnight it has the next day's date");
  }
  if (once.earliest > once.start) {
    cells.error(earliest, fmt::format("{} is after the {}", zone.format(once.earliest), start.name),
                "Give an earlier time, or leave it empty");
  }
  if (days != DayType::daily)
    cells.warn(column::days, "it has no effect on times with a date", "Leave it empty");
  return {once};
}

void DeviceRow::add(std::unique_ptr<const Device> device) const {
  Portfolio& portfolio = reading_.portfolio;
  std::uint32_t& first = portfolio.sites[site_].first_entry;
  portfolio.entries.push_back({std::move(device), id_, site_, first, kind_});
  first = static_cast<std::uint32_t>(portfolio.entries.size() - 1);
}

void DeviceRow::add(std::unique_ptr<const Device> device, Periods window) const {
  if (roll_.occupy(cells, column::id, id_, window)) add(std::move(device));
}

}  // namespace flexor::portfolio
