#pragma once

#include <algorithm>
#include <cmath>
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

  /// The same, with only a part of the time that is left now.
  Progress share(double part) const {
    const double now = seconds_left();
    const double kept_back = std::isfinite(now) ? std::max(0.0, now) * (1 - part) : 0;
    return {[whole = seconds_left, kept_back] { return whole() - kept_back; }, show};
  }
};

}  // namespace flexor
