#pragma once

// Devices that hold a level, of charge or of heat, see a period's power as bands.

#include <algorithm>
#include <span>

#include "solver/model.hpp"

namespace flexor::portfolio {

/// A range of power with one price and one efficiency, wholly on one side of the baseline.
struct Band {
  /// kWh at the meter for one kWh stored, and the reverse.
  struct Rate {
    double metered = 1;
    double stored = 1;
  };

  double from_kw = 0;
  double to_kw = 0;
  /// The contract's cost of one more kWh at the meter, which is a saving below the baseline.
  double price = 0;
  Rate rate;
  bool above_baseline = false;

  double width_kw() const { return to_kw - from_kw; }
  double direction() const { return above_baseline ? 1 : -1; }
  /// How far a power reaches into the band, counted from the baseline's side.
  double reached_by(double kw) const {
    return std::clamp(above_baseline ? kw - from_kw : to_kw - kw, 0.0, width_kw());
  }
  /// How much of it lies between two powers; at most 0 where nothing does.
  double width_within(double low_kw, double high_kw) const {
    return std::min(to_kw, high_kw) - std::max(from_kw, low_kw);
  }
};

constexpr double least_band_kw = 1e-10;

/// A linear model fills bands out of turn where that pays: by price, or by burning energy in losses when
/// more power is wanted. There a binary makes the bands below a border fill before those above it.
/// Each band has a variable, from `first_variable` on.
void keep_in_order(std::span<const Band> bands, int first_variable, bool more_wanted, double start_kw,
                   solver::Model& model);

}  // namespace flexor::portfolio
