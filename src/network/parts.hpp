#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/diagnostics.hpp"
#include "network/network.hpp"

namespace flexor::network {

/// A network as a file lists it, in any format. Branches run between buses.
struct Parts {
  struct Bus {
    double kv = 0;
    bool in_service = true;
    /// Net of generation.
    Complex load_kva;
    /// What it draws at nominal voltage.
    Complex shunt_kva;
    std::optional<Complex> stored_voltage;
    std::size_t line = 0;
  };
  /// A slack, or a generator that holds the size of a voltage.
  struct Hold {
    Index bus = 0;
    Control control = Control::slack;
    double vm_pu = 1;
    double va_deg = 0;
  };

  /// Where the buses are listed.
  std::string file;
  /// How this format marks a slack.
  std::string slack_remedy;
  Names bus_names;
  std::vector<Bus> buses;
  std::vector<Hold> holds;
  /// Those in service.
  std::vector<Branch> branches;
  /// Closed switches, and lines with no impedance.
  std::vector<std::pair<Index, Index>> joins;
};

/// Leaves out what touches a bus that is out of service, and with a warning an island that carries nothing.
/// Throws InputError for any other island, or where there is no slack.
Network assemble(Parts parts, Diagnostics& diagnostics);

}  // namespace flexor::network
