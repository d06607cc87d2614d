#pragma once

// The SunSpec Alliance's information models, as far as they measure and steer active power.

#include <map>

#include "protocol/modbus/registers.hpp"

namespace flexor::protocol::modbus::sunspec {

enum class Role { inverter, storage, meter };
constexpr std::array<std::string_view, 3> role_names{"sunspec-inverter", "sunspec-storage", "sunspec-meter"};

struct Model {
  /// Of its ID register, from which a point's offset counts.
  int address = 0;
  /// With its ID and length.
  int size = 0;
};
/// By id; the first of each.
using Models = std::map<int, Model>;

/// Finds the marker, and walks the chain of models. Throws a Fault.
Models discover(Bus& bus);

/// The rows that steer a unit, by its ratings and scale factors as they are now. Throws a Fault where it has
/// no such model, or one has moved, so that nothing is written to a stale address.
/// `sign` is that of model 704's setpoint, which alone has none of its own.
Map controls(Bus& bus, const Models& models, Role role, int sign = 1);
/// The rows that end all control, for a unit whose ratings or factors cannot be read just now.
Map bare_release(Bus& bus, const Models& models, Role role);

/// A value and its scale factor are read in one request, since some devices change both.
Sample measure(Bus& bus, const Models& models, Role role);

}  // namespace flexor::protocol::modbus::sunspec
