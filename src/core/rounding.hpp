#pragma once

#include <cmath>

namespace flexor {

/// To so many decimals, and never to minus zero. Money that is paid has its own, exact rounding.
inline double rounded(double value, int decimals) {
  double unit = 1;
  for (int n = 0; n < decimals; ++n) unit *= 10;
  return std::round(value * unit) / unit + 0.0;
}

}  // namespace flexor
