#pragma once

// Modbus TCP, by libmodbus.

#include <memory>
#include <optional>

#include "protocol/modbus/link.hpp"
#include "runtime/devices/socket.hpp"

namespace flexor::runtime::devices {

/// libmodbus waits with select(), which overruns its stack for a descriptor from 1024 up. So whoever talks to
/// devices keeps a low one, and moves each connection there. Nothing where none is free.
std::optional<Socket> reserve_descriptor();

/// A connection to a link's unit, on a reserved descriptor. Throws a modbus::Fault.
std::unique_ptr<protocol::modbus::Bus> connect(const protocol::modbus::Link& link, const Socket& reserved);

}  // namespace flexor::runtime::devices
