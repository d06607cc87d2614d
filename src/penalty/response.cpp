#include "penalty/response.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "penalty/optimum.hpp"

namespace flexor::penalty {
namespace {

using portfolio::Storage;

/// A first-order lag, solved exactly for a signal that is steady within a period.
class Lag {
 public:
  Lag(double lag_hours, double hours)
      : left_at_end_(lag_hours > 0 ? std::exp(-hours / lag_hours) : 0),
        left_in_mean_(lag_hours > 0 ? -std::expm1(-hours / lag_hours) * lag_hours / hours : 0) {}

  /// Gives the period's mean.
  double follow(double signal) {
    const double behind = value_ - signal;
    value_ = signal + behind * left_at_end_;
    return signal + behind * left_in_mean_;
  }

 private:
  double left_at_end_;
  double left_in_mean_;
  double value_ = 0;
};

enum class Control { signal, plain };

class Controller {
 public:
  Controller(const Microgrid& microgrid, const TimeGrid& grid, double lag_minutes, Control control)
      : microgrid_(microgrid), grid_(grid), control_(control) {
    for (const Battery& battery : microgrid.batteries) {
      units_.push_back({&battery,
                        &site_kw_[battery.site],
                        Lag(lag_minutes / 60, grid.hours()),
                        {.charge_kwh = battery.storage().initial_kwh}});
      rating_kw_ += battery.storage().discharge_kw;
    }
  }

  Response run() {
    Response response{.steps = std::vector<std::vector<Step>>(units_.size())};
    for (int t = 0; t < grid_.size(); ++t) {
      double before_kw = microgrid_.load.kw[t] - microgrid_.generation.kw[t];
      double after_kw = before_kw, penalised_kw = 0;
      for (auto& [site, kw] : site_kw_) kw = site->load_kw[t];
      for (Unit& unit : units_) {
        begin_period(unit, t);
        before_kw += unit.battery->store->baseline_kw(t);
        after_kw += unit.step.kw;
        penalised_kw += unit.step.penalty * unit.battery->storage().discharge_kw;
      }
      if (!std::isnan(after_kw)) after_kw = offset(after_kw, t);
      for (std::size_t n = 0; Unit & unit : units_) {
        unit.step.charge_kwh += unit.battery->storage().inflow(unit.step.kw) * grid_.hours();
        response.steps[n++].push_back(unit.step);
      }
      response.penalty.push_back(rating_kw_ > 0 ? penalised_kw / rating_kw_ : 0);
      response.before_kw.push_back(before_kw);
      response.after_kw.push_back(after_kw);
    }
    return response;
  }

 private:
  struct Unit {
    const Battery* battery = nullptr;
    /// Its site's net use, with all that the batteries there may do.
    double* site_kw = nullptr;
    Lag lag;
    Step step;
    /// The size of the change from its baseline that it wants, and then that it can make.
    double offer_kw = 0;
  };

  /// The nearest power that its ratings and its charge allow.
  double possible_kw(const Unit& unit, double kw) const {
    Storage storage = unit.battery->storage();
    storage.initial_kwh = unit.step.charge_kwh;
    storage.follow({&kw, 1}, storage.max_kwh, grid_.hours());
    return kw;
  }

  void begin_period(Unit& unit, int t) const {
    const Battery& battery = *unit.battery;
    Step& step = unit.step;
    step.charge_level = charge_level(battery.storage(), step.charge_kwh);
    step.penalty = 0;
    if (battery.store->contract().available[t] && !std::isnan(microgrid_.load.kw[t])) {
      const int hour = hour_of(grid_, t);
      const Levels& load = microgrid_.load.levels[hour];
      step.penalty = penalty_in({step.charge_level, load.level_of(microgrid_.load.kw[t]),
                                 microgrid_.generation.levels[hour].level_of(microgrid_.generation.kw[t])},
                                load.count());
    }
    unit.offer_kw = control_ == Control::signal
                        ? unit.lag.follow(step.penalty) * battery.storage().discharge_kw
                        : battery.storage().charge_kw + battery.storage().discharge_kw;
    step.kw = possible_kw(unit, battery.store->baseline_kw(t));
    *unit.site_kw += step.kw;
  }

  /// Feeds a demand or stores a surplus, and never turns one into the other. Gives the net use that is left.
  double offset(double net_kw, int t) {
    const double sign = net_kw > 0 ? -1 : 1;
    double offered_kw = 0;
    for (Unit& unit : units_) {
      const portfolio::Site& site = *unit.battery->site;
      const double room_kw = (sign > 0 ? site.import_limit_kw : site.export_limit_kw) - sign * *unit.site_kw;
      const double wanted_kw = std::min(sign > 0 ? -net_kw : unit.offer_kw, std::max(0.0, room_kw));
      unit.offer_kw = unit.battery->store->contract().available[t]
                          ? std::abs(possible_kw(unit, unit.step.kw + sign * wanted_kw) - unit.step.kw)
                          : 0;
      *unit.site_kw += sign * unit.offer_kw;
      offered_kw += unit.offer_kw;
    }
    const bool enough = offered_kw > std::abs(net_kw);
    const double share = enough ? std::abs(net_kw) / offered_kw : 1;
    for (Unit& unit : units_) unit.step.kw += sign * share * unit.offer_kw;
    return enough ? 0 : net_kw + sign * offered_kw;
  }

  const Microgrid& microgrid_;
  const TimeGrid& grid_;
  Control control_;
  std::map<const portfolio::Site*, double> site_kw_;
  std::vector<Unit> units_;
  double rating_kw_ = 0;
};

Demand demand_of(std::span<const Response> responses, std::vector<double> Response::*net_kw,
                 const TimeGrid& grid) {
  Demand demand;
  for (int t = 0; t < grid.size(); ++t) {
    double total_kw = 0;
    for (const Response& response : responses) {
      const double kw = std::max(0.0, (response.*net_kw)[t]);  // 0 in a gap
      total_kw += kw;
      if (response.penalty[t] > 0) demand.signalled_kwh += kw * grid.hours();
      demand.penalised_kwh += response.penalty[t] * kw * grid.hours();
    }
    demand.kwh += total_kw * grid.hours();
    demand.peak_kw = std::max(demand.peak_kw, total_kw);
  }
  return demand;
}

}  // namespace

Response respond(const Microgrid& microgrid, const TimeGrid& grid, double lag_minutes) {
  Response response = Controller(microgrid, grid, lag_minutes, Control::signal).run();
  response.plain_kw = Controller(microgrid, grid, 0, Control::plain).run().after_kw;
  return response;
}

std::vector<Response> respond_all(const Scene& scene, double lag_minutes, Diagnostics& diagnostics,
                                  const Progress& progress) {
  const TimeGrid& grid = scene.portfolio.grid;
  std::vector<Response> responses(scene.microgrids.size());
  progress.show("Following the signal, and finding its optimum", 0);
  parallel_for(responses.size(), [&](std::size_t n) {
    const Microgrid& microgrid = scene.microgrids[n];
    responses[n] = respond(microgrid, grid, lag_minutes);
    responses[n].optimum_kw = optimum_for(microgrid, grid, responses[n]);
  });
  for (std::size_t n = 0; n < responses.size(); ++n) {
    if (!responses[n].optimum_kw.empty()) continue;
    diagnostics.warn({"--days"},
                     fmt::format("the optimum of {} would take too long, and is left out",
                                 in_quotes(scene.microgrids[n].name)),
                     "Measure fewer days");
  }
  return responses;
}

std::optional<double> Tally::index_of(const std::optional<Demand>& demand) const {
  if (!demand || before.penalised_kwh <= portfolio::tolerance_kwh) return std::nullopt;
  return 1 - demand->penalised_kwh / before.penalised_kwh;
}

Tally tally_of(std::span<const Microgrid> microgrids, std::span<const Response> responses,
               const TimeGrid& grid) {
  Tally tally{demand_of(responses, &Response::before_kw, grid),
              demand_of(responses, &Response::after_kw, grid),
              demand_of(responses, &Response::plain_kw, grid)};
  if (std::ranges::none_of(responses, [](const Response& response) { return response.optimum_kw.empty(); }))
    tally.optimum = demand_of(responses, &Response::optimum_kw, grid);
  double periods = 0;
  for (std::size_t n = 0; const Response& response : responses) {
    for (int t = 0; t < grid.size(); ++t) {
      periods += std::isnan(response.before_kw[t]) ? 0 : 1;
      tally.signal_share += response.penalty[t] > 0 ? 1 : 0;
    }
    for (std::size_t k = 0; const Battery& battery : microgrids[n++].batteries)
      tally.charge_change_kwh +=
          response.steps[k++].back().charge_kwh - battery.store->levels_kwh(grid, {}).back();
  }
  tally.signal_share /= std::max(1.0, periods);
  return tally;
}

}  // namespace flexor::penalty
