#include "portfolio/series.hpp"

namespace flexor::portfolio {

Availability SeriesStore::keep(const std::vector<bool>& open) {
  std::vector<int>& until = availabilities_.emplace_back(open.size());
  const int size = static_cast<int>(open.size());
  for (int t = size - 1, closed = size; t >= 0; --t) {
    if (!open[t]) closed = t;
    until[t] = closed;
  }
  return {until.data()};
}

}  // namespace flexor::portfolio
