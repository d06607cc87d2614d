#include "portfolio/read/scheduled.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace flexor::portfolio {
namespace {

using io::Column;

constexpr Column from{"time", "", true};
constexpr Column until{"until", "", true};
constexpr Column device{"device", "", true};
constexpr Column site{"site", ""};
constexpr Column command{"command", "", true};
constexpr Column kw{"kw", "", false, "0"};

bool obeys(Kind kind, Command given) {
  switch (kind) {
    case Kind::switchable:
      return given == Command::off;
    case Kind::dimmable:
    case Kind::generator:
      return given == Command::off || given == Command::limit;
    case Kind::shiftable:
      return given == Command::hold || given == Command::start;
    default:
      return given == Command::off || given == Command::setpoint;
  }
}

/// By device id, in order of time.
std::vector<std::vector<Signal>> read_signals(const Reading& reading, const io::Source& source) {
  const Portfolio& portfolio = reading.portfolio;
  std::vector<const Entry*> entry_of(portfolio.device_ids.size());
  for (const Entry& entry : portfolio.entries) entry_of[entry.id] = &entry;
  std::vector<std::vector<Signal>> signals(entry_of.size());
  const io::TableSpec spec{"signals", "", {&from, &until, &device, &site, &command, &kw}};
  io::read_records(source, spec, {}, reading.diagnostics(), [&](const io::Record& row) {
    const auto period = [&](const Column& column) {
      const Instant moment = row.instant(column, reading.zone());
      if (row.ok() && portfolio.grid.round_down(moment) != portfolio.grid.round_up(moment))
        row.error(column, "this lies inside a period of the plan",
                  "Schedule and plan with the same step_minutes");
      return portfolio.grid.round_down(moment);
    };
    const Signal signal{{period(from), period(until)},
                        static_cast<Command>(row.keyword(command, command_names)),
                        row.number(kw)};
    const auto id = portfolio.device_ids.find(row.text(device));
    if (!row.ok()) return;
    if (!id || (entry_of[*id] != nullptr && !obeys(entry_of[*id]->kind, signal.command))) {
      return row.error(
          device,
          fmt::format("the portfolio has no device {} that takes this command", in_quotes(row.text(device))),
          "Schedule the portfolio again as it is now");
    }
    signals[*id].push_back(signal);
  });
  for (std::vector<Signal>& own : signals)
    std::ranges::stable_sort(own, {}, [](const Signal& signal) { return signal.periods.first; });
  return signals;
}

/// An appliance's run may have been moved here from outside the horizon, where the portfolio does not show
/// it.
void warn_of_unseen_runs(const Reading& reading, const Place& place,
                         std::vector<std::vector<Signal>> signals) {
  const Portfolio& portfolio = reading.portfolio;
  for (const Entry& entry : portfolio.entries) {
    std::erase_if(signals[entry.id], [&](const Signal& signal) {
      bool draws = false;
      each_period({&signal, 1}, portfolio.grid,
                  [&](int t, const Signal&) { draws = draws || entry.device->baseline_kw(t) != 0; });
      return draws;
    });
  }
  for (std::size_t id = 0; id < signals.size(); ++id) {
    for (const Signal& signal : signals[id]) {
      if (signal.command != Command::start || signal.periods.last <= 0 ||
          signal.periods.first >= portfolio.grid.size())
        continue;
      reading.diagnostics().warn(
          place,
          fmt::format("the schedule runs {} at {}, but its usual time is outside this horizon",
                      in_quotes(portfolio.device_ids[id]),
                      reading.zone().format(portfolio.grid.start_of(signal.periods.first))),
          "The plan's baseline lacks that run; a horizon with its usual time would have it");
    }
  }
}

}  // namespace

void follow_schedule(Reading& reading, const std::filesystem::path& folder) {
  Portfolio& portfolio = reading.portfolio;
  const TimeGrid& grid = portfolio.grid;
  if (!std::filesystem::exists(folder / "bills.csv") || !std::filesystem::exists(folder / "summary.json"))
    return reading.diagnostics().error({folder.string()}, "this is not a whole schedule",
                                       "Name the --out folder of `flexor schedule`");
  const io::Source source{folder / "signals.csv"};
  const std::vector<std::vector<Signal>> signals = read_signals(reading, source);
  bool any = false;
  for (const std::vector<Signal>& own : signals)
    each_period(own, grid, [&](int, const Signal&) { any = true; });
  if (!any)
    reading.diagnostics().warn({source.name()}, "no signal of the schedule lies in the plan's horizon",
                               "Check its dates");

  for (Site& place : portfolio.sites) {
    std::vector<double> metered_kw;
    for (const std::uint32_t index : portfolio.entries_at(place)) {
      Entry& entry = portfolio.entries[index];
      if (signals[entry.id].empty()) continue;
      std::unique_ptr<Device> scheduled = entry.device->following(grid, signals[entry.id], portfolio.store);
      if (!scheduled) continue;
      if (place.metered && metered_kw.empty()) metered_kw = portfolio.net_use(place);
      for (int t = 0; double& value : metered_kw) {
        value += scheduled->baseline_kw(t) - entry.device->baseline_kw(t);
        ++t;
      }
      entry.device = std::move(scheduled);
    }
    if (!metered_kw.empty()) place.load_kw = portfolio.store.keep(std::move(metered_kw));
  }
  warn_of_unseen_runs(reading, {source.name()}, signals);
}

}  // namespace flexor::portfolio
