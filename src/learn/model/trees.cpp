#include "learn/model/trees.hpp"

#include <algorithm>

#include "core/parallel.hpp"

namespace flexor::learn {
namespace {

/// Some rows, summed up.
struct Tally {
  std::size_t rows = 0;
  /// Of each class; or of the numbers, and of their squares.
  std::vector<double> sums;
};

struct Split {
  double gain = 0;
  Tree::Node node;
  /// The greatest value below the threshold.
  double below = 0;
};

/// A node while the tree grows. Its rows lie from `first` to `last` in the order of each input.
struct Bud {
  std::size_t first = 0;
  std::size_t last = 0;
  Tally tally;
  Split best;
  std::uint32_t low = 0;
};

class Grower {
 public:
  explicit Grower(const Examples& examples)
      : examples_(examples),
        least_rows_(std::max<std::size_t>(examples.classes > 0 ? 1 : 5, examples.inputs.rows / 2000)),
        orders_(examples.inputs.columns),
        weighted_logs_(examples.inputs.rows + 1) {
    for (std::size_t count = 1; count < weighted_logs_.size(); ++count) {
      weighted_logs_[count] = static_cast<double>(count) * std::log(static_cast<double>(count));
    }
    parallel_for(orders_.size(), [&](std::size_t input) {
      std::vector<Entry>& order = orders_[input];
      order.reserve(examples.inputs.rows);
      for (std::uint32_t row = 0; row < examples.inputs.rows; ++row) {
        const double value = examples.inputs[row][input];
        order.emplace_back(std::isnan(value) ? HUGE_VAL : value, row);  // missing ones come last
      }
      std::sort(order.begin(), order.end());
    });
  }

  Tree grow(std::size_t most_leaves, const Progress& progress) {
    buds_.push_back(bud_of(0, examples_.inputs.rows));
    for (std::size_t leaves = 1; leaves < most_leaves && (leaves < 8 || !progress.must_stop()); ++leaves) {
      const auto next = std::ranges::max_element(
          buds_, {}, [](const Bud& bud) { return bud.low == 0 ? bud.best.gain : 0; });
      if (next->low != 0 || next->best.gain <= 0) break;
      split(next - buds_.begin());
    }
    prune();
    return tree();
  }

 private:
  using Entry = std::pair<double, std::uint32_t>;

  Tally no_rows() const { return {0, std::vector<double>(std::max<std::size_t>(examples_.classes, 2))}; }

  void move(std::uint32_t row, Tally* from, Tally& to) const {
    const double target = examples_.targets[row];
    const auto shift = [&](std::size_t at, double amount) {
      to.sums[at] += amount;
      if (from != nullptr) from->sums[at] -= amount;
    };
    ++to.rows;
    if (from != nullptr) --from->rows;
    if (examples_.classes > 0) return shift(static_cast<std::size_t>(target), 1.0);
    shift(0, target);
    shift(1, target * target);
  }

  /// The negative log-likelihood of the classes, or the sum of squared errors.
  double loss(const Tally& tally) const {
    if (examples_.classes == 0)
      return std::max(0.0, tally.sums[1] - tally.sums[0] * tally.sums[0] / static_cast<double>(tally.rows));
    double total = weighted_logs_[tally.rows];
    for (const double count : tally.sums) total -= weighted_logs_[static_cast<std::size_t>(count)];
    return total;
  }

  Split best_split(const Bud& bud, std::uint32_t input) const {
    const std::vector<Entry>& order = orders_[input];
    std::size_t known = bud.last;
    while (known > bud.first && std::isinf(order[known - 1].first)) --known;
    Split best{1e-9};
    if (known == bud.first || order[bud.first].first == order[known - 1].first) return {};
    const double before = loss(bud.tally);
    for (const bool missing_low : {false, true}) {
      if (missing_low && known == bud.last) break;
      Tally low = no_rows(), high = bud.tally;
      for (std::size_t at = known; missing_low && at < bud.last; ++at) move(order[at].second, &high, low);
      for (std::size_t at = bud.first; at + 1 < known; ++at) {
        move(order[at].second, &high, low);
        const double value = order[at].first, next = order[at + 1].first;
        if (value == next || std::min(low.rows, high.rows) < least_rows_) continue;
        const double gain = before - loss(low) - loss(high);
        if (gain <= best.gain) continue;

        best = {gain, {0, input, next, known < bud.last ? missing_low : low.rows >= high.rows}, value};
      }
    }
    return best.gain > 1e-9 ? best : Split{};
  }

  Bud bud_of(std::size_t first, std::size_t last) const {
    Bud bud{first, last, no_rows()};
    for (std::size_t at = first; at < last; ++at) {
      move(orders_.empty() ? static_cast<std::uint32_t>(at) : orders_[0][at].second, nullptr, bud.tally);
    }
    if (orders_.empty() || loss(bud.tally) <= 1e-9) return bud;
    std::vector<Split> splits(orders_.size());
    parallel_for(splits.size(), [&](std::size_t input) {
      splits[input] = best_split(bud, static_cast<std::uint32_t>(input));
    });
    bud.best = *std::ranges::max_element(splits, {}, &Split::gain);
    bud.best.node.threshold = threshold_between(bud.best.below, bud.best.node.threshold);
    return bud;
  }

  void split(std::size_t at) {
    const Bud bud = buds_[at];
    const Tree::Node& node = bud.best.node;
    std::size_t middle = bud.first;
    goes_low_.resize(examples_.inputs.rows);
    for (std::size_t place = bud.first; place < bud.last; ++place) {
      const auto [value, row] = orders_[node.input][place];
      middle += goes_low_[row] = node.goes_low(std::isinf(value) ? NAN : value) ? 1 : 0;
    }
    parallel_for(orders_.size(), [&](std::size_t input) {
      std::stable_partition(orders_[input].data() + bud.first, orders_[input].data() + bud.last,
                            [&](const Entry& entry) { return goes_low_[entry.second] != 0; });
    });
    buds_[at].low = static_cast<std::uint32_t>(buds_.size());
    buds_.push_back(bud_of(bud.first, middle));
    buds_.push_back(bud_of(middle, bud.last));
  }

  /// A split must pay, in log-likelihood, for naming its input, its threshold and its leaves.
  void prune() {
    std::vector<double> losses(buds_.size()), prices(buds_.size());
    for (std::size_t at = buds_.size(); at-- > 0;) {
      Bud& bud = buds_[at];
      const double own = losses[at] = loss(bud.tally), rows = static_cast<double>(bud.tally.rows);
      if (bud.low == 0) continue;
      const double below = losses[bud.low] + losses[bud.low + 1];
      const double price = prices[bud.low] + prices[bud.low + 1] +
                           std::log(static_cast<double>(orders_.size())) +
                           static_cast<double>(free_values(bud.tally) + 1) / 2 * std::log(rows);
      const double gain =
          examples_.classes > 0 ? own - below : rows / 2 * std::log(own / std::max(below, 1e-12));
      if (gain <= price) {
        bud.low = 0;
        continue;
      }
      losses[at] = below;
      prices[at] = price;
    }
  }

  /// How many more values two leaves fit than one does.
  std::size_t free_values(const Tally& tally) const {
    if (examples_.classes == 0) return 1;
    return std::ranges::count_if(tally.sums, [](double count) { return count > 0; }) - 1;
  }

  Tree tree() const {
    Tree result{.values = {0, examples_.outputs(), {}}};
    for (Rows order{0}; result.nodes.size() < order.size(); ++result.values.rows) {
      const Bud& bud = buds_[order[result.nodes.size()]];
      result.nodes.push_back(bud.low != 0 ? bud.best.node : Tree::Node{});
      for (std::size_t output = 0; output < examples_.outputs(); ++output) {
        result.values.values.push_back(bud.tally.sums[output] / static_cast<double>(bud.tally.rows));
      }
      if (bud.low == 0) continue;
      result.nodes.back().low = static_cast<std::uint32_t>(order.size());
      order.insert(order.end(), {bud.low, bud.low + 1});
    }
    return result;
  }

  const Examples& examples_;
  std::size_t least_rows_;
  std::vector<std::vector<Entry>> orders_;
  std::vector<double> weighted_logs_;
  std::vector<std::uint8_t> goes_low_;
  std::vector<Bud> buds_;
};

}  // namespace

Matrix outputs_of(const Trees& trees, const Matrix& inputs) {
  Matrix outputs = Matrix::zeros(inputs.rows, trees.base.size());
  parallel_pieces(inputs.rows, 256, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) std::ranges::copy(trees.base, outputs[row].begin());
    for (const Tree& tree : trees.trees) {
      for (std::size_t row = first; row < last; ++row) {
        std::size_t output = tree.first_output;
        for (const double value : tree.values[tree.leaf_of(inputs[row])]) outputs[row][output++] += value;
      }
    }
  });
  return outputs;
}

Trees grow_tree(const Examples& examples, std::size_t most_leaves, const Progress& progress) {
  return {std::vector<double>(examples.outputs()), {Grower(examples).grow(most_leaves, progress)}};
}

}  // namespace flexor::learn
