#pragma once

// Voltages are per unit of their bus's nominal voltage, on a base of 1 kVA. So a power is in kW and kvar, and
// a current or an admittance is the kVA that it makes at nominal voltage.

#include <complex>
#include <cstdint>
#include <numbers>
#include <span>
#include <string>

namespace flexor::network {

using Complex = std::complex<double>;
using Index = std::uint32_t;

constexpr double degree = std::numbers::pi / 180;

/// The current into each end, for a voltage at each end.
struct TwoPort {
  Complex from_from, from_to, to_from, to_to;
  /// The voltage of `from` over that of `to`, with no current.
  Complex ratio = 1;
};

/// An ideal transformer at the `from` end, and then an impedance with half of the shunt on each side.
TwoPort pi_section(Complex impedance, Complex shunt, Complex ratio = 1);

inline double per_unit_of_ohms(double kv) { return 1 / (1000 * kv * kv); }
inline double per_unit_of_amperes(double kv) { return std::numbers::sqrt3 * kv; }

/// A line or a transformer.
struct Branch {
  std::string name;
  Index from = 0;
  Index to = 0;
  TwoPort admittance;
  /// What loads each end to 100 %. 0 where it has no rating.
  double from_rating = 0;
  double to_rating = 0;
  /// Whether the ratings are of apparent power, and not of current.
  bool rated_by_power = false;
  bool transformer = false;
};

/// A transformer as its plate describes it.
struct Nameplate {
  double kva = 0;
  double hv_kv = 0;
  double lv_kv = 0;
  double vk_percent = 0;
  double vkr_percent = 0;
  double iron_kw = 0;
  double i0_percent = 0;
  /// By which the low side lags.
  double shift_deg = 0;
  /// What the taps multiply each winding's voltage by.
  Complex hv_tap = 1;
  Complex lv_tap = 1;
};

/// From the high side to the low, with the magnetising branch between two halves of the impedance.
Branch transformer(const Nameplate& plate, double hv_bus_kv, double lv_bus_kv);

/// What remains of a branch whose `from` or `to` end is open: a shunt at the other.
void open_end(Branch& branch, bool from_end);

struct BranchFlow {
  /// Into the branch.
  Complex from_current, to_current, from_kva, to_kva;
  /// Of the end that is loaded more; 0 without a rating.
  double loading_percent = 0;
  bool from_end_counts = true;
};

BranchFlow flow_in(const Branch& branch, std::span<const Complex> voltages);

}  // namespace flexor::network
