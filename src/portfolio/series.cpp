#include "portfolio/series.hpp"

namespace flexor::portfolio {

std::vector<int> open_until(const std::vector<bool>& open) {
  std::vector<int> result(open.size());
  for (int closed = static_cast<int>(open.size()), t = closed - 1; t >= 0; --t) {
    if (!open[t]) closed = t;
    result[t] = closed;
  }
  return result;
}

}  // namespace flexor::portfolio
