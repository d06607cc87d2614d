#pragma once

// Where a device or a meter is, and what its registers mean.

#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "io/columns.hpp"
#include "io/source.hpp"
#include "portfolio/portfolio.hpp"
#include "protocol/modbus/sunspec.hpp"

namespace flexor::protocol::modbus {

struct Link {
  /// The device that it steers, and the name under which its energy is recorded. One may be empty.
  std::string device;
  std::string meter;
  std::string host;
  int port = 502;
  int unit = 1;
  /// One of sunspec::role_names, or else the name of `map`.
  std::string map_name;
  Map map;
  /// -1 turns every power round, and swaps import and export.
  int sign = 1;
  /// For the device's own timeout.
  int revert_seconds = 300;
  int timeout_ms = 1000;
  /// How many its host and port take at once.
  int connections = 1;
};

const io::TableSpec& links_spec();
const io::TableSpec& maps_spec();

/// Throws one InputError with all the faults. `maps` may be null, and so may the portfolio that must have the
/// names.
std::vector<Link> read_links(const io::Source& links, const io::Source* maps,
                             const portfolio::Portfolio* portfolio, Diagnostics& diagnostics);

/// Clean tables that `read_links` reads as these links.
std::string links_csv(std::span<const Link> links);
std::string maps_csv(std::span<const Link> links);

std::optional<sunspec::Role> role_of(std::string_view map_name);

}  // namespace flexor::protocol::modbus
