#pragma once

#include <optional>

#include "protocol/modbus/link.hpp"

namespace flexor::protocol::modbus {

/// The talk with one unit. It remembers where the SunSpec models are, until something fails.
class Dialogue {
 public:
  explicit Dialogue(Link link);
  const Link& link() const { return link_; }

  /// Writes an order, or with none hands the device back, and reads that back. With `if_lapsed` it only reads
  /// where the device has no timer and still shows the order. Gives whether a timer runs. Throws a Fault.
  bool tell(Bus& bus, std::optional<Order> order, double timer_seconds, bool if_lapsed = false);
  /// Throws a Fault.
  Sample measure(Bus& bus);
  /// Writes nothing. Throws a Fault unless the registers that steer the device can be read.
  void probe(Bus& bus);
  void forget() { models_.reset(); }

 private:
  const sunspec::Models& models(Bus& bus);
  Map controls(Bus& bus);

  Link link_;
  std::optional<sunspec::Role> role_;
  std::optional<sunspec::Models> models_;
};

}  // namespace flexor::protocol::modbus
