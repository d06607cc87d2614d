#pragma once

#include "portfolio/device.hpp"
#include "portfolio/series.hpp"

namespace flexor::portfolio {

/// A dimmable load or a generator: its power may be cut toward zero, in each period on its own.
class Curtailable final : public Device {
 public:
  struct Contract {
    /// Negative for a generator.
    Series baseline_kw;
    Availability available;
    Series price_per_kwh;
    double max_share = 1;
    bool all_or_nothing = false;
  };

  explicit Curtailable(const Contract& contract)
      : contract_(contract), full_cut_kw_(contract.baseline_kw.times(-contract.max_share)) {}

  double baseline_kw(int period) const override { return contract_.baseline_kw[period]; }
  double respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const override;
  bool divisible() const override { return !contract_.all_or_nothing; }
  Formulation formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                        solver::Model& model) const override;
  Verdict check(const TimeGrid& grid, const Moves& moves) const override;
  std::vector<Signal> signals(const Moves& moves) const override;
  Headroom headroom(int period, int sign) const override;
  std::unique_ptr<Device> following(const TimeGrid& grid, std::span<const Signal> signals,
                                    SeriesStore& store) const override;

 private:
  Contract contract_;
  /// The change of the deepest cut.
  Series full_cut_kw_;
};

}  // namespace flexor::portfolio
