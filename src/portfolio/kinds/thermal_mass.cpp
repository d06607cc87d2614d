#include "portfolio/kinds/thermal_mass.hpp"

#include <cmath>

namespace flexor::portfolio {

ThermalMass::ThermalMass(const Machine& machine, double hours)
    : machine_(machine),
      keep_(std::exp(-hours * machine.loss_kw_per_c / machine.capacity_kwh_per_c)),
      gain_(hours / machine.capacity_kwh_per_c) {
  const double time_constants = hours * machine.loss_kw_per_c / machine.capacity_kwh_per_c;
  if (time_constants > 0) gain_ *= -std::expm1(-time_constants) / time_constants;
}

}  // namespace flexor::portfolio
