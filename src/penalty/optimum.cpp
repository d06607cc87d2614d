#include "penalty/optimum.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "schedule/home.hpp"

namespace flexor::penalty {
namespace {

using portfolio::Periods;
using portfolio::Store;

/// A piece's model takes time by the square of its batteries times its periods. This is about a minute.
constexpr double most_work = 2e9;

double charge_before(const Battery& battery, std::span<const Step> steps, int period) {
  return period == 0 ? battery.storage().initial_kwh : steps[period - 1].charge_kwh;
}

/// One home whose tariff is the penalty. The response is its baseline, and so is one of its schedules.
void improve(const Microgrid& microgrid, const TimeGrid& whole, const Response& response, Periods piece,
             std::span<double> net_kw) {
  const TimeGrid grid(whole.zone(), whole.start_of(piece.first), whole.step(), piece.size());
  const portfolio::Series penalty{&response.penalty[piece.first], 1}, nothing = penalty.times(0);
  portfolio::SeriesStore series;
  std::vector<Store> stores;
  for (std::size_t n = 0; const Battery& battery : microgrid.batteries) {
    const std::span<const Step> all = response.steps[n++], steps = all.subspan(piece.first, piece.size());
    portfolio::Storage storage = battery.storage();
    storage.initial_kwh =
        std::clamp(charge_before(battery, all, piece.first), storage.min_kwh, storage.max_kwh);
    std::vector<bool> open(piece.size());
    for (int t = 0; t < piece.size(); ++t) open[t] = battery.store->contract().available[piece.first + t];
    stores.emplace_back(Store::Contract{storage,
                                        {0, grid.size()},
                                        series.keep(open),
                                        solver::each(steps, &Step::kw),
                                        std::min(steps.back().charge_kwh, storage.max_kwh),
                                        nothing,
                                        nothing,
                                        nothing});
  }
  schedule::Home home{&grid, {}, {}, {penalty, nothing}};
  for (const double kw : net_kw) home.use_kw.push_back(std::isnan(kw) ? 0 : kw);
  for (const Store& store : stores) home.devices.push_back(&store);

  const schedule::HomeSchedule best = schedule::schedule_home(home, {.gap = 1e-6});
  for (std::size_t n = 0; n < stores.size(); ++n) {
    const portfolio::Verdict verdict = stores[n].check(grid, best.plans[n]);
    if (!verdict.kept()) {
      throw std::runtime_error(fmt::format("the optimum breaks the contract of {}: {}",
                                           in_quotes(microgrid.batteries[n].id), verdict.breach));
    }
    add_changes(best.plans[n], net_kw);
  }
}

}  // namespace

std::vector<Periods> pieces_of(const Microgrid& microgrid, const TimeGrid& grid, const Response& response) {
  const auto is_free = [&](int t) {
    return response.penalty[t] == 0 && std::ranges::all_of(microgrid.batteries, [&](const Battery& battery) {
             return battery.store->contract().available[t];
           });
  };
  const auto can_cut = [&](Periods pause, int t) {
    for (std::size_t n = 0; const Battery& battery : microgrid.batteries) {
      const portfolio::Storage& storage = battery.storage();
      const double kwh = charge_before(battery, response.steps[n++], t);
      const double per_period = storage.inflow(storage.charge_kw) * grid.hours();
      if ((t - pause.first) * per_period < kwh - storage.min_kwh ||
          (pause.last - t) * per_period < storage.max_kwh - kwh)
        return false;
    }
    return true;
  };
  std::vector<Periods> pieces{{0, grid.size()}};
  for (Periods pause; pause.first < grid.size(); pause.first = ++pause.last) {
    while (pause.last < grid.size() && is_free(pause.last)) ++pause.last;
    for (int t = pause.first + 1; t < pause.last; ++t) {
      if (!can_cut(pause, t)) continue;
      pieces.back().last = t;
      pieces.push_back({t, grid.size()});
      break;
    }
  }
  return pieces;
}

std::vector<double> optimum_for(const Microgrid& microgrid, const TimeGrid& grid, const Response& response) {
  std::vector<Periods> pieces = pieces_of(microgrid, grid, response);
  std::erase_if(pieces, [&](Periods piece) {  // those in which the response is an optimum itself
    for (int t = piece.first; t < piece.last; ++t) {
      if (response.penalty[t] * response.after_kw[t] > portfolio::least_change_kw) return false;
    }
    return true;
  });
  double work = 0;
  for (const Periods piece : pieces)
    work += std::pow(static_cast<double>(microgrid.batteries.size()) * piece.size(), 2);
  if (work > most_work) return {};
  std::vector<double> net_kw = response.after_kw;
  parallel_for(pieces.size(), [&](std::size_t n) {
    improve(microgrid, grid, response, pieces[n],
            std::span(net_kw).subspan(pieces[n].first, pieces[n].size()));
  });
  return net_kw;
}

}  // namespace flexor::penalty
