#pragma once

// A portfolio's devices and meters as Modbus TCP units.

#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "runtime/devices/socket.hpp"
#include "runtime/emulator/unit.hpp"

namespace flexor::runtime::emulator {

constexpr int units_on_a_port = 247;

/// A device has come under another control.
struct Shift {
  /// In seconds since 1970.
  double time = 0;
  const Unit& unit;
  bool timed_out = false;
};

/// Devices come first, in the portfolio's order, and then a meter for each site. They take the units 1 to 247
/// of one port, and go on with the next port.
class Emulator {
 public:
  /// Port 0 takes any free ports. The portfolio must outlive it. Throws where it cannot listen.
  Emulator(const portfolio::Portfolio& portfolio, const std::string& host, int port);

  const std::vector<protocol::modbus::Link>& links() const { return links_; }
  /// A device goes before a meter of the same name. Gives whether there is one.
  bool set_trouble(std::string_view name, Trouble trouble);
  struct World {
    /// In seconds since 1970.
    std::function<double()> now;
    std::function<bool()> must_stop;
    std::function<void(const Shift&)> report;
  };
  /// Answers on this thread, until it must stop.
  void run(const World& world);

 private:
  class Session;
  /// Of the horizon, in seconds since 1970.
  double start_;
  std::deque<Home> homes_;
  std::vector<Unit> units_;
  std::vector<protocol::modbus::Link> links_;
  std::vector<devices::Socket> listeners_;
};

}  // namespace flexor::runtime::emulator
