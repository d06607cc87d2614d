#pragma once

#include <utility>

#include "portfolio/device.hpp"
#include "portfolio/series.hpp"

namespace flexor::portfolio {

/// What a battery can physically do. Power is at the meter.
struct Storage {
  double initial_kwh = 0;
  double min_kwh = 0;
  double max_kwh = 0;
  double charge_kw = 0;
  double discharge_kw = 0;
  double charge_efficiency = 1;
  double discharge_efficiency = 1;

  /// How fast the level changes at this power, in kWh an hour.
  double inflow(double kw) const { return kw > 0 ? kw * charge_efficiency : kw / discharge_efficiency; }
  double power_for(double inflow) const {
    return inflow > 0 ? inflow / charge_efficiency : inflow * discharge_efficiency;
  }
  /// Lowers each wanted power to what the ratings and the level allow, and gives the level at the end.
  double follow(std::span<double> wanted_kw, double ceiling_kwh, double hours) const;
};

/// A battery, or one stay of a car.
class Store final : public Device {
 public:
  struct Contract {
    Storage storage;
    /// When it is connected.
    Periods periods;
    Availability available;
    /// For each of its periods; empty where it is idle.
    std::vector<double> baseline_kw;
    /// The least that it ends with, which must be reachable.
    double final_kwh = 0;
    /// Per kWh: above the baseline; of the baseline's charging that is left out; discharged beyond that.
    Series raise_price;
    Series defer_price;
    Series discharge_price;
    /// By how much `final_kwh` is below what the member wants.
    double conceded_kwh = 0;
    Aim aim = Aim::reserve;
  };

  explicit Store(Contract contract) : contract_(std::move(contract)) {}

  double baseline_kw(int period) const override {
    const bool active = !contract_.baseline_kw.empty() && contract_.periods.contains(period);
    return active ? contract_.baseline_kw[period - contract_.periods.first] : 0;
  }
  double respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const override;
  bool divisible() const override { return true; }
  Formulation formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                        solver::Model& model) const override;
  Moves interpret(const TimeGrid& grid, const Formulation& formulation,
                  std::span<const double> values) const override;
  Verdict check(const TimeGrid& grid, const Moves& moves) const override;
  std::vector<Signal> signals(const Moves& moves) const override;
  Headroom headroom(int period, int sign) const override;
  std::vector<Miss> misses(const TimeGrid& grid, const Moves& moves) const override;
  std::unique_ptr<Device> conceding(const TimeGrid& grid, const Moves& moves) const override;
  std::unique_ptr<Device> following(const TimeGrid& grid, std::span<const Signal> signals,
                                    SeriesStore& store) const override;

  const Contract& contract() const { return contract_; }
  /// The charge at the end of each of its periods, under a plan.
  std::vector<double> levels_kwh(const TimeGrid& grid, const Moves& moves) const;

 private:
  std::vector<double> planned_kw(const Moves& moves) const;

  Contract contract_;
};

}  // namespace flexor::portfolio
