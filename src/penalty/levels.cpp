#include "penalty/levels.hpp"

#include <algorithm>
#include <cmath>

#include "learn/cluster/criteria.hpp"
#include "learn/cluster/linkage.hpp"

namespace flexor::penalty {
namespace {

constexpr double least_variation = 0.01;

std::size_t count_at_elbow(const learn::Matrix& points, const learn::Dendrogram& merges, std::size_t most) {
  // Past the number of distinct values the curve stays at 0, so two or three of them make a bend too.
  std::vector<double> inertias(most_levels);
  for (std::size_t k = 1; k <= most; ++k) inertias[k - 1] = learn::cut(points, merges, k).inertia;
  return learn::elbow(inertias) + 1;
}

Levels levels_of(const std::vector<double>& kw, int count) {
  const learn::Matrix points = learn::Matrix::of_column(kw);
  const learn::Dendrogram merges = learn::agglomerate(points, learn::Linkage::ward);
  const std::size_t most = learn::distinct_rows(points, most_levels);
  const std::size_t k = count > 0 ? count : count_at_elbow(points, merges, most);
  learn::Partition partition = learn::cut(points, merges, std::min(k, most));
  return {std::move(partition.centres.values), std::move(partition.sizes)};
}

}  // namespace

int Levels::level_of(double kw) const {
  int level = 1;
  while (level < count() && kw > (centres_kw[level - 1] + centres_kw[level]) / 2) ++level;
  return level;
}

ByHour<Levels> find_levels(const ByHour<std::vector<double>>& kw, int count) {
  double greatest_kw = 0;
  for (const std::vector<double>& values : kw) {
    for (const double value : values) greatest_kw = std::max(greatest_kw, std::abs(value));
  }
  ByHour<Levels> levels;
  for (int hour = 0; hour < hours_in_day; ++hour) {
    const auto [low, high] = std::ranges::minmax(kw[hour]);
    levels[hour] = levels_of(kw[hour], high - low < least_variation * greatest_kw ? 1 : count);
  }
  return levels;
}

int charge_level(const portfolio::Storage& storage, double kwh) {
  const double usable_kwh = storage.max_kwh - storage.min_kwh;
  if (usable_kwh <= 0) return 1;
  // A border belongs to the level above it, whichever way its sum was rounded.
  const double quarters = (kwh - storage.min_kwh) / usable_kwh * charge_levels + 1e-9;
  return std::clamp(static_cast<int>(quarters) + 1, 1, charge_levels);
}

double penalty_in(State state, int load_levels) {
  const bool on = state.charge > 1 && 10 * state.charge >= 12 * state.generation;
  return on ? static_cast<double>(state.charge + state.load) / (charge_levels + load_levels) : 0;
}

}  // namespace flexor::penalty
