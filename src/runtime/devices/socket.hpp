#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <utility>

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

}  // namespace flexor::runtime::devices
