#include "meter/piece.hpp"

#include <algorithm>
#include <numeric>

namespace flexor::meter {

void Piece::sort_by_time() {
  if (std::is_sorted(moments.begin(), moments.end(), [](auto& a, auto& b) { return a.at < b.at; })) return;
  std::vector<std::size_t> order(moments.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return moments[a].at < moments[b].at; });
  const std::vector<io::Moment> old_moments = moments;
  const std::vector<Sample> old_samples = samples;
  for (std::size_t index = 0; index < order.size(); ++index) {
    moments[index] = old_moments[order[index]];
    samples[index] = old_samples[order[index]];
  }
}

}  // namespace flexor::meter
