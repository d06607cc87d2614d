#pragma once

#include <optional>
#include <utility>

#include "portfolio/device.hpp"

namespace flexor::portfolio {

/// One run of an appliance, which may be moved whole.
class Shiftable final : public Device {
 public:
  struct Contract {
    /// Mean kW in each period of the run.
    std::vector<double> shape_kw;
    int start = 0;
    /// Where the run must lie. A run that straddles an end of the horizon has just its own periods.
    Periods window;
    double price_per_hour = 0;
    /// Where its power may differ from its baseline; always, if it is not set.
    Availability available;
  };

  explicit Shiftable(Contract contract) : contract_(std::move(contract)) {}

  double baseline_kw(int period) const override { return power_kw(contract_.start, period); }
  double respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const override;
  bool divisible() const override { return false; }
  Formulation formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                        solver::Model& model) const override;
  Verdict check(const TimeGrid& grid, const Moves& moves) const override;
  std::vector<Signal> signals(const Moves& moves) const override;
  Headroom headroom(int period, int sign) const override;
  std::unique_ptr<Device> following(const TimeGrid& grid, std::span<const Signal> signals,
                                    SeriesStore& store) const override;

 private:
  int length() const { return static_cast<int>(contract_.shape_kw.size()); }
  /// What it draws in a period if it runs from `start`.
  double power_kw(int start, int period) const {
    return start <= period && period < start + length() ? contract_.shape_kw[period - start] : 0;
  }
  bool may_start(int start) const;
  void move_to(int start, Moves& moves) const;
  /// The start that gives these moves, if one does.
  std::optional<int> start_of(const Moves& moves) const;

  Contract contract_;
};

/// Mean kW in each period of a run whose parts share its duration equally. The run keeps its energy.
std::vector<double> run_shape(std::span<const double> parts_kw, double duration_minutes, double step_minutes);

}  // namespace flexor::portfolio
