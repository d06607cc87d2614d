#pragma once

// A microgrid's days with the signal and without, and the flexibility index that compares them.

#include <optional>
#include <span>
#include <vector>

#include "core/progress.hpp"
#include "penalty/microgrids.hpp"

namespace flexor::penalty {

/// One battery in one period.
struct Step {
  /// At the start.
  int charge_level = 1;
  double penalty = 0;
  double kw = 0;
  /// At the end.
  double charge_kwh = 0;
};

struct Response {
  /// By battery and period.
  std::vector<std::vector<Step>> steps;
  /// The mean of the batteries' signals, weighted by their ratings.
  std::vector<double> penalty;
  /// The microgrid's net use, without the signal and with it. NaN in a gap of the readings.
  std::vector<double> before_kw;
  std::vector<double> after_kw;
  /// The same with no rule: the batteries offset all of it that they can.
  std::vector<double> plain_kw;
  /// The same under the best schedule for that penalty. Empty where it is not worked out.
  std::vector<double> optimum_kw;
};

/// On top of its baseline, each battery feeds the microgrid's load with its signal times its rating, after a
/// first-order lag, and stores the microgrid's surplus.
Response respond(const Microgrid& microgrid, const TimeGrid& grid, double lag_minutes);

/// For each microgrid, with its optimum. One that is too large for that gets a warning.
std::vector<Response> respond_all(const Scene& scene, double lag_minutes, Diagnostics& diagnostics,
                                  const Progress& progress = {});

/// What is drawn from the grid. An export is no negative demand.
struct Demand {
  double kwh = 0;
  /// Each period's kWh times its penalty.
  double penalised_kwh = 0;
  double peak_kw = 0;
  /// In the periods with a penalty, which are all that the index sees.
  double signalled_kwh = 0;
};

struct Tally {
  Demand before;
  Demand after;
  Demand plain;
  std::optional<Demand> optimum;
  /// Of the periods that count.
  double signal_share = 0;
  /// How much more the batteries end with than without the signal.
  double charge_change_kwh = 0;

  /// Of the demand without the signal, what falls while it is on.
  double demand_share() const { return before.kwh > 0 ? before.signalled_kwh / before.kwh : 0; }
  /// Nothing where no demand was penalised.
  std::optional<double> index_of(const std::optional<Demand>& demand) const;
};

/// Of some microgrids together.
Tally tally_of(std::span<const Microgrid> microgrids, std::span<const Response> responses,
               const TimeGrid& grid);

}  // namespace flexor::penalty
