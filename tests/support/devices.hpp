#pragma once

#include <memory>
#include <vector>

#include "core/random.hpp"
#include "portfolio/kinds/curtailable.hpp"
#include "portfolio/kinds/dispatchable.hpp"
#include "portfolio/kinds/shiftable.hpp"
#include "portfolio/kinds/store.hpp"
#include "portfolio/kinds/switchable.hpp"
#include "portfolio/kinds/thermal.hpp"

namespace flexor::test {

/// Random devices of every kind, on a short grid of hours that crosses a midnight.
class RandomDevices {
 public:
  RandomDevices(std::uint64_t seed, int periods) : random(seed) {
    using namespace std::chrono;
    grid = TimeGrid(TimeZone(), sys_days(2026y / April / 15) - hours(random.whole(0, periods)), 1h, periods);
  }

  Random random;
  TimeGrid grid;

  /// A tenth are zero, and some repeat the one before, so that ties are common.
  std::vector<double> values(double low, double high) {
    std::vector<double> result;
    for (int t = 0; t < grid.size(); ++t) {
      const double drawn = random.chance(0.1) ? 0 : random.between(low, high);
      result.push_back(t > 0 && random.chance(0.2) ? result.back() : drawn);
    }
    return result;
  }

  portfolio::Series series(double low, double high) { return store_.keep(values(low, high)); }

  portfolio::Availability available() {
    std::vector<bool> open(grid.size());
    for (int t = 0; t < grid.size(); ++t) open[t] = random.chance(0.85);
    return store_.keep(open);
  }

  portfolio::Switchable switchable() {
    constexpr int any = portfolio::Switchable::unlimited;
    return portfolio::Switchable({series(0, 3), available(), random.between(-0.1, 1),
                                  random.one_of({0, 1, 1, 2, 3, any}), random.one_of({0, 1, 2, 3, 5, any}),
                                  random.whole(1, 4)});
  }

  portfolio::Curtailable curtailable() {
    const bool whole = random.chance(0.4);
    return portfolio::Curtailable({series(-0.2, 3).times(random.one_of({1.0, -1.0})), available(),
                                   series(-0.2, 1), whole ? 1 : random.between(0, 1), whole});
  }

  portfolio::Shiftable shiftable() {
    std::vector<double> shape(random.whole(1, 3));
    for (double& kw : shape) kw = random.one_of({1.0, 1.0, 2.5});
    const int length = static_cast<int>(shape.size());
    const int start = random.whole(0, grid.size() - length);
    return portfolio::Shiftable({shape,
                                 start,
                                 {random.whole(0, start), random.whole(start + length, grid.size())},
                                 random.between(-0.05, 0.5),
                                 available()});
  }

  /// A battery with a baseline of its own, or a car.
  portfolio::Store store() {
    const double capacity = random.between(1, 8);
    const double least = random.between(0, capacity / 3);
    const bool car = random.chance(0.4);
    portfolio::Store::Contract contract{
        {random.between(least, capacity), least, capacity, random.between(0.5, 3),
         random.chance(0.2) ? 0 : random.between(0.5, 3), random.one_of({1.0, 0.9, 0.7}),
         random.one_of({1.0, 0.95, 0.8})},
        {car ? random.whole(0, 1) : 0, grid.size() - (car ? random.whole(0, 1) : 0)},
        available()};
    if (car || random.chance(0.5)) {
      contract.baseline_kw = values(car ? 0 : -3, 3);
      contract.baseline_kw.resize(contract.periods.size());
    }
    contract.final_kwh = contract.storage.follow(contract.baseline_kw, capacity, grid.hours()) *
                         random.one_of({1.0, 1.0, 0.5});
    contract.raise_price = series(-0.4, 0.5).times(car ? 0 : 1);
    contract.discharge_price = series(-0.2, 0.5);
    contract.defer_price = car ? series(0, 0.5) : contract.discharge_price;
    return portfolio::Store(std::move(contract));
  }

  /// A heater, a freezer or a micro-CHP, whose thermostat may fail to keep its band.
  portfolio::Thermal thermal(bool on_off) {
    const bool cools = random.chance(0.25), generates = !cools && random.chance(0.25);
    const double middle = cools ? -20 : 20, half_band = random.between(1, 3);
    const auto around = [&](double celsius, double by) {
      std::vector<double> all = values(-by, by);
      for (double& value : all) value += celsius;
      return store_.keep(std::move(all));
    };
    return {{.machine = {cools, generates, random.between(0.5, 2),
                         cools || generates ? 0 : random.one_of({0.0, 1.0}), random.one_of({1.0, 3.0}),
                         random.one_of({0.0, 0.08}), 7, random.between(1, 3), random.one_of({0.0, 0.05, 0.1}),
                         around(cools ? 0 : 5, 4), series(0, 0.5), middle + random.between(-2, 2)},
             .on_off = on_off,
             .min_c = around(middle - half_band, 0.3),
             .max_c = around(middle + half_band, 0.3),
             .available = available(),
             .more_price = series(0, 0.3),
             .less_price = series(0, 0.5)},
            grid};
  }

  /// Its corners and its ramp are multiples of half a kW.
  portfolio::Dispatchable dispatchable() {
    return portfolio::Dispatchable({random.one_of({0.5, 1.0}), 2, random.one_of({0.5, 1.0, solver::infinity}),
                                    random.between(0, 0.3), random.between(0, 0.6), random.between(0, 0.2), 1,
                                    available()});
  }

  std::unique_ptr<portfolio::Device> any() {
    switch (random.whole(0, 7)) {
      case 3:
        return std::make_unique<portfolio::Thermal>(thermal(random.chance(0.4)));
      case 4:
        return std::make_unique<portfolio::Dispatchable>(dispatchable());
      case 5:
      case 0:
        return std::make_unique<portfolio::Switchable>(switchable());
      case 1:
        return std::make_unique<portfolio::Curtailable>(curtailable());
      case 2:
        return std::make_unique<portfolio::Shiftable>(shiftable());
      default:
        return std::make_unique<portfolio::Store>(store());
    }
  }

 private:
  portfolio::SeriesStore store_;
};

/// The changes that take an on/off machine to its other settings.
inline std::vector<double> other_settings(const portfolio::Thermal& device, int period) {
  const portfolio::Machine& machine = device.contract().machine;
  std::vector<double> changes{0, machine.rated_kw};
  if (machine.backup_kw > 0) changes.push_back(machine.rated_kw + machine.backup_kw);
  for (double& kw : changes) kw = (machine.generates ? -kw : kw) - device.baseline_kw(period);
  std::erase(changes, 0.0);
  return changes;
}

/// Every plan that a device's contract allows, of those that in each period either leave it alone or take one
/// of `changes(period)`.
template <class Changes>
std::vector<portfolio::Moves> all_plans(const portfolio::Device& device, const TimeGrid& grid,
                                        Changes changes) {
  std::vector<portfolio::Moves> plans(1);
  for (int t = 0; t < grid.size(); ++t) {
    const std::size_t before = plans.size();
    for (const double kw : changes(t)) {
      for (std::size_t n = 0; n < before; ++n)
        plans.emplace_back(portfolio::Moves(plans[n])).push_back({t, kw});
    }
  }
  std::erase_if(plans, [&](const portfolio::Moves& moves) { return !device.check(grid, moves).kept(); });
  return plans;
}

}  // namespace flexor::test
