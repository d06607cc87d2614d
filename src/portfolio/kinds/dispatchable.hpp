#pragma once

#include "portfolio/device.hpp"

namespace flexor::portfolio {

/// An engine or a turbine: off, or between two outputs, with a limit on its ramp. Left alone it is off.
class Dispatchable final : public Device {
 public:
  struct Contract {
    double min_kw = 0;
    double max_kw = 0;
    /// From one period to the next. It may always start to `min_kw`, and stop from there.
    double ramp_kw = solver::infinity;
    double price_per_hour = 0;
    double price_per_kwh = 0;
    double price_per_kw2_hour = 0;
    /// Fuel is priced along so many equal chords of its curve.
    int pieces = 1;
    /// Always, if it is not set.
    Availability available;
  };

  explicit Dispatchable(const Contract& contract) : contract_(contract) {}

  double baseline_kw(int period) const override { return -scheduled_kw(period); }
  double respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const override;
  double lower_bound(const TimeGrid& grid, const Prices& prices, double answered) const override;
  bool divisible() const override { return true; }
  Formulation formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                        solver::Model& model) const override;
  Moves interpret(const TimeGrid& grid, const Formulation& formulation,
                  std::span<const double> values) const override;
  Verdict check(const TimeGrid& grid, const Moves& moves) const override;
  std::vector<Signal> signals(const Moves& moves) const override;
  Headroom headroom(int period, int sign) const override;
  std::unique_ptr<Device> following(const TimeGrid& grid, std::span<const Signal> signals,
                                    SeriesStore& store) const override;

 private:
  double scheduled_kw(int period) const { return scheduled_kw_.empty() ? 0 : scheduled_kw_[period]; }
  bool is_open(int period) const {
    return contract_.available.open_until == nullptr || contract_.available[period];
  }
  double start_kw() const { return std::max(contract_.min_kw, contract_.ramp_kw); }
  double corner_kw(int corner) const {
    return contract_.min_kw + (contract_.max_kw - contract_.min_kw) * corner / contract_.pieces;
  }
  double curve_at(double kw) const {
    return contract_.price_per_hour + kw * (contract_.price_per_kwh + kw * contract_.price_per_kw2_hour);
  }
  /// Per hour, along the chords.
  double fuel_at(double kw) const;
  std::vector<double> outputs_kw(int periods, const Moves& moves) const;
  /// Rising from 0: the outputs that a best plan is made of.
  std::vector<double> telling_outputs_kw(int periods, const Room& room) const;

  Contract contract_;
  /// Its output under a schedule. A plan pays for the fuel beyond that.
  std::vector<double> scheduled_kw_;
};

}  // namespace flexor::portfolio
