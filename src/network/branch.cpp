#include "network/branch.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::network {
namespace {

TwoPort behind_ratio(Complex own, Complex across, Complex ratio) {
  return {own / std::norm(ratio), across / std::conj(ratio), across / ratio, own, ratio};
}

/// The other side of a right triangle, with the sign of the longest.
double other_leg(double longest, double leg) {
  return std::copysign(std::sqrt(std::max(0.0, longest * longest - leg * leg)), longest);
}

}  // namespace

TwoPort pi_section(Complex impedance, Complex shunt, Complex ratio) {
  return behind_ratio(1.0 / impedance + shunt / 2.0, -1.0 / impedance, ratio);
}

Branch transformer(const Nameplate& plate, double hv_bus_kv, double lv_bus_kv) {
  const Complex high = plate.hv_tap * plate.hv_kv / hv_bus_kv;
  const Complex low = plate.lv_tap * plate.lv_kv / lv_bus_kv;
  const Complex impedance = Complex(plate.vkr_percent, other_leg(plate.vk_percent, plate.vkr_percent)) /
                            100.0 * std::norm(low) / plate.kva;
  const double magnetising_kvar = std::abs(other_leg(plate.i0_percent / 100 * plate.kva, plate.iron_kw));
  const Complex core = Complex(plate.iron_kw, -magnetising_kvar) / std::norm(low);
  const Complex half = 2.0 / impedance;
  const Complex across = -half * half / (2.0 * half + core);
  const Complex own = half * (half + core) / (2.0 * half + core);
  return {.admittance = behind_ratio(own, across, high / low * std::polar(1.0, plate.shift_deg * degree)),
          .from_rating = plate.kva * hv_bus_kv / plate.hv_kv,
          .to_rating = plate.kva * lv_bus_kv / plate.lv_kv,
          .transformer = true};
}

void open_end(Branch& branch, bool from_end) {
  const TwoPort whole = branch.admittance;
  const Complex through = whole.from_to * whole.to_from;
  if (from_end) {
    branch.admittance = {.to_to = whole.to_to - through / whole.from_from};
    branch.from = branch.to;
  } else {
    branch.admittance = {.from_from = whole.from_from - through / whole.to_to};
    branch.to = branch.from;
  }
}

BranchFlow flow_in(const Branch& branch, std::span<const Complex> voltages) {
  const Complex from = voltages[branch.from], to = voltages[branch.to];
  const TwoPort& port = branch.admittance;
  BranchFlow flow{port.from_from * from + port.from_to * to, port.to_from * from + port.to_to * to};
  flow.from_kva = from * std::conj(flow.from_current);
  flow.to_kva = to * std::conj(flow.to_current);
  if (branch.from_rating <= 0) return flow;
  const double at_from = std::norm(branch.rated_by_power ? flow.from_kva : flow.from_current) /
                         (branch.from_rating * branch.from_rating);
  const double at_to = std::norm(branch.rated_by_power ? flow.to_kva : flow.to_current) /
                       (branch.to_rating * branch.to_rating);
  flow.from_end_counts = at_from >= at_to;
  flow.loading_percent = 100 * std::sqrt(std::max(at_from, at_to));
  return flow;
}

}  // namespace flexor::network
