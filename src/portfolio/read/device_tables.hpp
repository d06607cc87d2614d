#pragma once

#include <string_view>

#include "io/columns.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::portfolio {

class DeviceRow;

/// A kind of device, as users meet it.
struct DeviceTable {
  io::TableSpec spec;
  /// For people, in the plural.
  std::string_view label;
  /// What keeps such devices from giving their full power all the time, if anything does.
  std::string_view held_back_by;
  /// Whether an id may have several rows.
  bool recurs = false;
  void (*read)(const DeviceRow&) = nullptr;
};

const DeviceTable& table_of(Kind kind);

// Each is defined beside its class, under kinds/.
DeviceTable switchable_table();
DeviceTable dimmable_table();
DeviceTable generators_table();
DeviceTable shiftable_table();
DeviceTable evs_table();
DeviceTable thermal_table();
DeviceTable dispatchable_table();
DeviceTable batteries_table();

}  // namespace flexor::portfolio
