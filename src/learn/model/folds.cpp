#include "learn/model/folds.hpp"

#include <algorithm>

namespace flexor::learn {
namespace {

constexpr std::size_t fold_count = 5;
constexpr std::size_t rows_for_one_fold = 100'000;

/// The fold of each row.
Rows deal_rows(const Column& target, Random& random) {
  Rows order = all_rows(target.values.size()), folds(order.size());
  random.shuffle(order);
  if (target.kind == Column::Kind::category) {
    std::ranges::stable_sort(order, {}, [&](std::size_t row) { return target.values[row]; });
  }
  for (std::size_t at = 0; at < order.size(); ++at) folds[order[at]] = at % fold_count;
  return folds;
}

/// The largest group first, each to the fold that has the fewest rows.
Rows deal_groups(const Column& column, Random& random) {
  const Column groups = column.kind == Column::Kind::number ? as_categories(column) : column;
  Rows sizes(groups.texts.size()), order = all_rows(sizes.size()), fold_of(sizes.size()), loads(fold_count),
                                   folds;
  for (const double group : groups.values) ++sizes[static_cast<std::size_t>(group)];
  random.shuffle(order);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t group) { return sizes[group]; });
  for (const std::size_t group : order) {
    fold_of[group] = std::ranges::min_element(loads) - loads.begin();
    loads[fold_of[group]] += sizes[group];
  }
  for (const double group : groups.values) folds.push_back(fold_of[static_cast<std::size_t>(group)]);
  return folds;
}

/// The block of each row. The first holds the earlier half, and the others share the rest, so that even the
/// first fold has enough to learn from. Rows of one time stay together.
Rows time_blocks(const std::vector<double>& times) {
  std::vector<double> sorted = times, starts;
  std::ranges::sort(sorted);
  for (std::size_t block = 0; block < fold_count; ++block) {
    const double start = sorted[sorted.size() * (fold_count + block) / (2 * fold_count)];
    if (start > (starts.empty() ? sorted.front() : starts.back())) starts.push_back(start);
  }
  if (starts.empty() && sorted.back() > sorted.front())
    starts.push_back(*std::ranges::upper_bound(sorted, sorted.front()));
  Rows blocks;
  for (const double time : times) blocks.push_back(std::ranges::upper_bound(starts, time) - starts.begin());
  return blocks;
}

}  // namespace

std::vector<Fold> folds_of(const Dataset& data, std::uint64_t seed) {
  Random random(seed);
  const Rows dealt = data.groups  ? deal_groups(*data.groups, random)
                     : data.times ? Rows()
                                  : deal_rows(data.target, random);
  const Rows blocks = data.times ? time_blocks(data.times->values) : Rows();
  std::vector<Fold> folds(fold_count);
  for (std::size_t at = 0; at < fold_count; ++at) {
    for (std::size_t row = 0; row < data.target.values.size(); ++row) {
      if ((dealt.empty() || dealt[row] != at) && (blocks.empty() || blocks[row] <= at))
        folds[at].training.push_back(row);
      if ((dealt.empty() || dealt[row] == at) && (blocks.empty() || blocks[row] == at + 1))
        folds[at].testing.push_back(row);
    }
  }
  std::erase_if(folds, [](const Fold& fold) { return fold.training.empty() || fold.testing.empty(); });
  if (folds.empty()) {
    const std::string name = data.times    ? data.times->name
                             : data.groups ? data.groups->name
                                           : data.target.name;
    throw InputError({data.features.file, 0, name}, "too few rows differ here to hold any back for a test",
                     "Add rows of other members or times, or validate without --group or --time");
  }
  if (data.target.values.size() > rows_for_one_fold) folds.erase(folds.begin(), folds.end() - 1);
  return folds;
}

}  // namespace flexor::learn
