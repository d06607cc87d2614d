#pragma once

#include <charconv>
#include <string>
#include <string_view>

#include "core/diagnostics.hpp"
#include "core/text.hpp"

namespace flexor::runtime {

struct Address {
  std::string host;
  int port = 0;
};

/// Reads `--listen`. An IPv6 host is in brackets, and with no host it is loopback. Throws InputError.
inline Address listen_address(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  int port = -1;
  if (colon == std::string_view::npos ||
      std::from_chars(text.begin() + colon + 1, text.end(), port).ptr != text.end() || port < 0 ||
      port > 65535)
    throw InputError({"--listen"}, in_quotes(text) + " is no host and port", "Write it as 127.0.0.1:8080");
  std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return {std::string(host.empty() || host == "localhost" ? "127.0.0.1" : host), port};
}

}  // namespace flexor::runtime
