#pragma once

// Devices as the planner is to see them: left out, at other prices, or with a past. The audit sees the real
// ones.

#include <span>

#include "portfolio/device.hpp"

namespace flexor::reliable {

using portfolio::Device;
using portfolio::Moves;

/// Stands in for any device that may not be called.
const Device& idle();

/// Passes everything on to another device, which must outlive it.
class Wrapped : public Device {
 public:
  explicit Wrapped(const Device& inner) : inner_(&inner) {}

  double baseline_kw(int period) const override { return inner_->baseline_kw(period); }
  bool divisible() const override { return inner_->divisible(); }
  Moves interpret(const TimeGrid& grid, const portfolio::Formulation& formulation,
                  std::span<const double> values) const override {
    return inner_->interpret(grid, formulation, values);
  }
  std::vector<portfolio::Signal> signals(const Moves& moves) const override { return inner_->signals(moves); }
  portfolio::Headroom headroom(int period, int sign) const override { return inner_->headroom(period, sign); }

 protected:
  const Device& inner() const { return *inner_; }

 private:
  const Device* inner_;
};

/// Its cost times a factor above 0, plus a surcharge for each kWh moved.
class Repriced final : public Wrapped {
 public:
  Repriced(const Device& device, double factor, double surcharge)
      : Wrapped(device), factor_(factor), surcharge_(surcharge) {}

  double respond(const TimeGrid& grid, const portfolio::Prices& prices, Moves& moves) const override;
  double lower_bound(const TimeGrid& grid, const portfolio::Prices& prices, double answered) const override;
  portfolio::Formulation formulate(const TimeGrid& grid, const portfolio::Incentives& incentives,
                                   const Moves& start, solver::Model& model) const override;
  portfolio::Verdict check(const TimeGrid& grid, const Moves& moves) const override;

 private:
  portfolio::Prices inner_prices(const TimeGrid& grid, const portfolio::Prices& prices) const;
  double cost_of(const TimeGrid& grid, double inner_cost, const Moves& moves) const {
    return factor_ * inner_cost + surcharge_ * grid.hours() * movement(moves);
  }

  double factor_;
  double surcharge_;
};

/// Keeps to an earlier plan before `now`. Its contract is still read over the whole horizon, and so the
/// events that it has used, its rest and its charge carry over.
class Pinned final : public Wrapped {
 public:
  /// The earlier plan must keep the contract, and stays allowed. Any other makes no move in the `quiet`
  /// periods.
  Pinned(const Device& device, const Moves& earlier, int now, std::span<const int> quiet = {});

  double respond(const TimeGrid& grid, const portfolio::Prices& prices, Moves& moves) const override;
  double lower_bound(const TimeGrid& grid, const portfolio::Prices& prices, double answered) const override;
  portfolio::Formulation formulate(const TimeGrid& grid, const portfolio::Incentives& incentives,
                                   const Moves& start, solver::Model& model) const override;
  Moves interpret(const TimeGrid& grid, const portfolio::Formulation& formulation,
                  std::span<const double> values) const override;
  portfolio::Verdict check(const TimeGrid& grid, const Moves& moves) const override;

 private:
  /// Writes the device's own best answer near the past, and gives the prices that brought it about.
  portfolio::Prices approach(const TimeGrid& grid, const portfolio::Prices& prices, Moves& moves,
                             double& cost) const;
  void put_past(Moves& moves) const;

  const Moves* earlier_;
  Moves past_;
  int now_;
  std::span<const int> quiet_;
  friend Moves exact_plan(const Device& device, const TimeGrid& grid, const Moves& rounded);
};

/// A device's plan from one whose kW were rounded in a file. Check it: the device may have changed since.
Moves exact_plan(const Device& device, const TimeGrid& grid, const Moves& rounded);

}  // namespace flexor::reliable
