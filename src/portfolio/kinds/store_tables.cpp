#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "portfolio/kinds/store.hpp"
#include "portfolio/read/device_row.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::portfolio {
namespace {

using namespace column;
using io::Column;

constexpr io::Range efficiency{.low = 0.01, .high = 1, .hint = "Write 95 % as 0.95"};
constexpr Column capacity_kwh{"capacity_kwh", "The most that it holds", true, {}, size};
constexpr Column min_kwh{"min_kwh", "The least that it must hold", false, "0", size};
constexpr Column charge_kw{"charge_kw", "Its rating, at the meter", true, {}, size};
constexpr Column charge_efficiency{"charge_efficiency", "kWh stored for one at the meter", false, "1",
                                   efficiency};
constexpr Column discharge_efficiency{"discharge_efficiency", "kWh at the meter for one stored", false, "1",
                                      efficiency};

constexpr Column initial_kwh{
    "initial_kwh", "Its charge at the start, unless state.csv gives it", true, {}, size};
constexpr Column final_kwh{
    "final_kwh", "The least that it ends with; what its baseline ends with if empty", false, {}, size};
constexpr Column discharge_kw{"discharge_kw", "Its rating, at the meter", true, {}, size};
constexpr Column baseline{"baseline",
                          "What it does when left alone: a number or a series of kW, or `self_consumption`",
                          false, "0"};
constexpr Column charge_price{"charge_price", "Paid for each kWh above its baseline: a number or a series",
                              false, "0"};
constexpr Column discharge_price{"discharge_price", "Paid for each kWh below its baseline", false, "0"};

constexpr Column arrival{"arrival", "A date and time, or `HH:MM`; rounded up to a period", true};
constexpr Column departure{"departure", "Likewise; rounded down", true};
constexpr Column arrival_kwh{"arrival_kwh", "Its charge when it comes", true, {}, size};
constexpr Column departure_kwh{"departure_kwh", "The least that it leaves with", true, {}, size};
constexpr Column car_discharge_kw{"discharge_kw", "Its rating for feeding back", false, "0", size};
constexpr Column defer_price{
    "defer_price", "Paid for each kWh by which a period's charging is below its baseline", false, "0"};
constexpr Column car_discharge_price{"discharge_price", "Paid for each kWh fed back", false, "0"};

Storage read_ratings(const io::Record& cells, const Column& discharge) {
  const bool sound_before = cells.ok();
  const Storage storage{0,
                        cells.number(min_kwh),
                        cells.number(capacity_kwh),
                        cells.number(charge_kw),
                        cells.number(discharge),
                        cells.number(charge_efficiency),
                        cells.number(discharge_efficiency)};
  if (storage.min_kwh > storage.max_kwh && (cells.ok() || (!sound_before && storage.max_kwh > 0))) {
    cells.error(min_kwh, fmt::format("{} is more than the capacity of {}", storage.min_kwh, storage.max_kwh),
                "Give it in kWh, not in percent");
  }
  return storage;
}

/// A store that starts outside its limits is still planned: they widen to where it starts.
Storage starting_at(double kwh, Storage storage, const io::Record& cells) {
  storage.initial_kwh = kwh;
  if (kwh < storage.min_kwh || kwh > storage.max_kwh) {
    cells.warn(
        kwh < storage.min_kwh ? min_kwh : capacity_kwh,
        fmt::format("{} starts outside its limits, with {} kWh", in_quotes(cells.text(id)), readable(kwh)),
        "The limit is widened to that");
  }
  storage.min_kwh = std::min(storage.min_kwh, kwh);
  storage.max_kwh = std::max(storage.max_kwh, kwh);
  return storage;
}

void warn_if_out_of_reach(const io::Record& cells, const Column& target, double reachable_kwh) {
  if (cells.number(target) <= reachable_kwh + 1e-6) return;
  cells.warn(target,
             fmt::format("{} cannot reach {} kWh", in_quotes(cells.text(id)), readable(cells.number(target))),
             fmt::format("It is lowered to {} kWh", readable(reachable_kwh)));
}

bool offsets_its_site(const io::Record& cells) {
  std::string word = lower_case(cells.text(baseline));
  std::erase_if(word, [](char c) { return c == '_' || c == '-' || c == ' '; });
  return word == "selfconsumption";
}

/// The power that a battery would follow if nothing limited it; empty where it is idle.
std::vector<double> wanted_kw(const DeviceRow& row) {
  const bool offsets = offsets_its_site(row.cells);
  const Series series = offsets ? row.constant(0) : row.power(baseline);
  if (!offsets && series.scale == 0) return {};
  std::vector<double> kw = offsets ? row.site_use_kw() : std::vector<double>(row.grid().size());
  for (int t = 0; double& value : kw) value = series[t++] - value;
  if (offsets && row.site_is_unlisted()) {
    row.cells.warn(site,
                   "the site is not in sites.csv, so the battery offsets no load but that of other devices",
                   "Add it there");
  }
  if (offsets && row.site_is_metered()) {
    row.cells.warn(baseline,
                   "the site's metered_load has the battery's own work in it already, and is offset again",
                   "Give the site a load without its devices, or the battery a series");
  }
  return kw;
}

void read_battery(const DeviceRow& row) {
  const io::Record& cells = row.cells;
  Store::Contract contract{read_ratings(cells, discharge_kw), {0, row.grid().size()}, row.available()};
  contract.raise_price = row.price(charge_price);
  contract.defer_price = contract.discharge_price = row.price(discharge_price);
  const double initial = cells.number(initial_kwh);
  const double wanted_final = cells.has(final_kwh) ? cells.number(final_kwh) : 0;
  contract.baseline_kw = wanted_kw(row);
  if (!row.ready()) return;

  contract.storage = starting_at(row.take_state().value_or(initial), contract.storage, cells);
  const Storage& storage = contract.storage;
  const double hours = row.grid().hours();
  contract.final_kwh = storage.follow(contract.baseline_kw, storage.max_kwh, hours);
  if (cells.has(final_kwh)) {
    std::vector<double> fastest = contract.baseline_kw;
    fastest.resize(row.grid().size());
    for (int t = 0; t < row.grid().size(); ++t) {
      if (contract.available[t] && row.site_allows(t)) fastest[t] = storage.charge_kw;
    }
    const double reachable = std::max(contract.final_kwh, storage.follow(fastest, storage.max_kwh, hours));
    warn_if_out_of_reach(cells, final_kwh, reachable);
    contract.final_kwh = std::min(wanted_final, reachable);
    contract.conceded_kwh = wanted_final - contract.final_kwh;
  }
  row.add(std::make_unique<Store>(std::move(contract)));
}

void read_car(const DeviceRow& row) {
  const io::Record& cells = row.cells;
  const TimeGrid& grid = row.grid();
  const std::vector<Occasion<Instant>> stays = row.occasions(arrival, arrival, departure);
  const Storage ratings = read_ratings(cells, car_discharge_kw);
  const Store::Contract terms{.available = row.site_hours(),
                              .raise_price = row.constant(0),
                              .defer_price = row.price(defer_price),
                              .discharge_price = row.price(car_discharge_price)};
  const double on_arrival = cells.number(arrival_kwh);
  const double target = std::min(cells.number(departure_kwh), ratings.max_kwh);
  if (!row.ready()) return;

  const double per_period = ratings.inflow(ratings.charge_kw) * grid.hours();
  for (const Occasion<Instant>& stay : stays) {
    const Periods parked{grid.round_up(stay.start), grid.round_down(stay.end)};
    Store::Contract contract = terms;
    contract.periods = {std::max(0, parked.first), std::min(grid.size(), parked.last)};
    if (contract.periods.size() <= 0) continue;
    double level = on_arrival;
    if (parked.first <= 0) {  // it has been charging since it came
      level = row.take_state().value_or(std::max(level, std::min(target, level - parked.first * per_period)));
    }
    contract.storage = starting_at(level, ratings, cells);
    contract.baseline_kw.assign(contract.periods.size(), ratings.charge_kw);
    const double reached = contract.storage.follow(contract.baseline_kw, target, grid.hours());
    const double after_horizon = (parked.last - contract.periods.last) * per_period;
    // A bill would look lower than it is if charging could be put off past its end.
    contract.final_kwh = row.purpose() == Purpose::plan ? std::min(reached, target - after_horizon) : reached;
    if (after_horizon == 0) {
      contract.aim = Aim::departure;
      contract.conceded_kwh = std::max(0.0, target - reached);
    }
    warn_if_out_of_reach(cells, departure_kwh, std::min(reached + after_horizon, contract.storage.max_kwh));
    const Periods periods = contract.periods;
    row.add(std::make_unique<Store>(std::move(contract)), periods);
  }
}

}  // namespace

DeviceTable evs_table() {
  return {{"evs",
           "Stays of cars. Left alone, a car charges at once.",
           {&id, &site, &arrival, &departure, &days, &capacity_kwh, &min_kwh, &arrival_kwh, &departure_kwh,
            &charge_kw, &car_discharge_kw, &charge_efficiency, &discharge_efficiency, &defer_price,
            &car_discharge_price}},
          "Cars",
          "the charge that they hold and must leave with",
          true,
          read_car};
}

DeviceTable batteries_table() {
  return {
      {"batteries",
       "Batteries. In one period a battery charges or discharges, never both.",
       {&id, &site, &capacity_kwh, &min_kwh, &initial_kwh, &final_kwh, &charge_kw, &discharge_kw,
        &charge_efficiency, &discharge_efficiency, &baseline, &charge_price, &discharge_price, &available}},
      "Batteries",
      "their capacity and the charge that they must end with",
      false,
      read_battery};
}

}  // namespace flexor::portfolio
