#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "protocol/modbus/link.hpp"

namespace flexor::runtime::devices {

/// Owns a descriptor, which does not block.
class Socket {
 public:
  explicit Socket(int descriptor) : descriptor_(descriptor) {}
  Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  Socket& operator=(Socket&& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~Socket();

  /// Both throw a modbus::Fault.
  static Socket listen(const std::string& host, int port);
  static Socket connect(const std::string& host, int port, std::chrono::milliseconds timeout);
  /// Nothing where no client waits.
  std::optional<Socket> accept() const;

  int descriptor() const { return descriptor_; }
  int port() const;

 private:
  int descriptor_;
};

/// Raises this process's limit on open files as far as it may.
void allow_many_sockets();

/// libmodbus waits with select(), which overruns its stack for a descriptor from 1024 up. So whoever talks to
/// devices keeps a low one, and moves each connection there. Nothing where none is free.
std::optional<Socket> reserve_descriptor();

/// A connection to a link's unit, on a reserved descriptor. Throws a modbus::Fault.
std::unique_ptr<protocol::modbus::Bus> connect(const protocol::modbus::Link& link, const Socket& reserved);

}  // namespace flexor::runtime::devices
