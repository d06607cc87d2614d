#pragma once

#include "portfolio/device.hpp"
#include "portfolio/kinds/thermal_mass.hpp"

namespace flexor::portfolio {

class OnOffSearch;

/// A heat pump, water heater, freezer or micro-CHP. Its baseline is its thermostat.
class Thermal final : public Device {
 public:
  struct Contract {
    Machine machine;
    bool on_off = false;
    /// The comfort band, which holds at the end of each period.
    Series min_c;
    Series max_c;
    /// The middle of the band where it has no column.
    Series setpoint_c;
    /// From where an on/off thermostat switches on to where it switches off.
    double deadband_c = 1;
    Availability available;
    /// Per kWh of power above and below its baseline.
    Series more_price;
    Series less_price;
    /// Added to those: what fuel costs, and less what it saves.
    double more_fuel_price = 0;
    double less_fuel_price = 0;
  };

  /// Under a schedule's signals, which take the thermostat's place while they last.
  Thermal(const Contract& contract, const TimeGrid& grid, std::span<const Signal> schedule = {});

  double baseline_kw(int period) const override { return mass_.sign() * periods_[period].power_kw; }
  double respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const override;
  double lower_bound(const TimeGrid& grid, const Prices& prices, double answered) const override;
  bool divisible() const override { return !contract_.on_off; }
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
  /// At the end of each period, under a plan.
  std::vector<double> temperatures_c(const Moves& moves) const;

  struct Span {
    double low = 0;
    double high = 0;
  };
  /// The levels that a plan may end a period with.
  Span allowed(int period) const { return periods_[period].allowed; }

 private:
  struct Period {
    /// The baseline's power, and the level that it ends with.
    double power_kw = 0;
    double level = 0;
    /// The levels that a plan may end the period with.
    Span allowed;
  };
  /// One power that an on/off machine may take in a period.
  struct Setting {
    double change_kw = 0;
    double rise = 0;
    double fee = 0;
  };

  int size() const { return static_cast<int>(periods_.size()); }
  Span comfort(int period) const;
  /// Whether the thermostat takes over after this period, because the horizon or the available hours end.
  bool hands_back(int period) const {
    return period + 1 == size() || (contract_.available[period] && !contract_.available[period + 1]);
  }
  double handback_ceiling(int period) const;
  double thermostat_kw(int period, double level, bool was_on) const;
  /// Sets what is allowed: the aims, widened to some levels that can be reached.
  void allow(std::span<const double> levels);
  std::vector<double> powers_kw(const Moves& moves) const;
  std::vector<double> levels(const Moves& moves) const;
  double more_price(int period) const { return contract_.more_price[period] + contract_.more_fuel_price; }
  double less_price(int period) const { return contract_.less_price[period] + contract_.less_fuel_price; }
  double fee_per_hour(int period, double more_kw) const {
    return more_kw * (more_kw > 0 ? more_price(period) : -less_price(period));
  }

  template <class Visit>
  void each_band(int period, Visit visit) const;
  /// The baseline's comes first.
  template <class Visit>
  void each_setting(int period, double hours, Visit visit) const;
  void modulate(const TimeGrid& grid, const Prices& prices, Moves& moves) const;
  OnOffSearch& on_off_search(const TimeGrid& grid, const Prices& prices) const;

  Contract contract_;
  ThermalMass mass_;
  std::vector<Period> periods_;
  /// A plan that keeps to what is allowed, where the baseline does not.
  Moves known_;
};

}  // namespace flexor::portfolio
