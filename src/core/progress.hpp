#pragma once

#include <functional>
#include <limits>
#include <string_view>

namespace flexor {

/// A long method's only view of the world outside it. The defaults never stop it and show nothing.
struct Progress {
  /// At 0 or below, the method ends as soon as it can with the best result that it has.
  std::function<double()> seconds_left = [] { return std::numeric_limits<double>::infinity(); };
  /// What is being done, and how far that is, from 0 to 1.
  std::function<void(std::string_view, double)> show = [](std::string_view, double) {};

  bool must_stop() const { return seconds_left() <= 0; }
};

}  // namespace flexor
