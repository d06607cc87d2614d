#pragma once

#include "portfolio/device.hpp"
#include "portfolio/series.hpp"

namespace flexor::portfolio {

/// A load that may be switched off for a while, and does not make that up later.
class Switchable final : public Device {
 public:
  static constexpr int unlimited = 100'000'000;

  struct Contract {
    Series load_kw;
    Availability available;
    double price_per_hour = 0;
    /// In a local day. An event counts on the day on which it starts.
    int max_events = unlimited;
    /// Both in periods.
    int max_off = unlimited;
    int min_rest = 1;
  };

  explicit Switchable(const Contract& contract) : contract_(contract) {}

  double baseline_kw(int period) const override { return contract_.load_kw[period]; }
  double respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const override;
  bool divisible() const override { return false; }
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
  Contract contract_;
};

}  // namespace flexor::portfolio
