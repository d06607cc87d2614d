#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "core/time.hpp"

namespace flexor::runtime {

/// Throws InputError, for that field, unless it is an `https` address, or `http` on loopback. Call it where
/// an operator configures one: nobody else may name where we connect to.
void check_destination(const std::string& field, const std::string& url);

struct Outgoing {
  std::string method = "POST";
  std::string url;
  /// Each as `Name: value`.
  std::vector<std::string> headers;
  std::string body;
  /// PEM of the authorities to trust, in place of the system's.
  std::string authorities;
  Seconds timeout{20};
  std::size_t most_bytes = 8'000'000;
  /// Such as Work::must_stop.
  std::function<bool()> must_stop;
};

struct Reply {
  long status = 0;
  std::string body;
};

/// Follows no redirect. Throws TryLater where no whole answer came.
Reply send(const Outgoing& outgoing);

}  // namespace flexor::runtime
