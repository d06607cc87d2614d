// Mehrotra's predictor and corrector, on:  minimise cost·x + high·short − low·spare
// where each row has delivered·x + short − spare = needed, and each group's shares x add up to 1.

#include "plan/prices/master.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <map>

#include "core/parallel.hpp"
#include "plan/prices/block_matrix.hpp"
#include "plan/prices/dense.hpp"

namespace flexor::plan {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Some groups' responses side by side, over just the rows in which they differ.
struct Block {
  std::uint32_t footprint = 0;
  std::vector<int> links;  // places among the footprint's live links
  std::vector<int> rows;
  Index first_group = 0;
  Index last_group = 0;
  Index first_column = 0;
  MatrixXd delivered;  // less each group's first response
  MatrixXd spread;     // scratch
  MatrixXd product;    // the block's part of the normal matrix; its lower half counts
};

Dense view_of(MatrixXd& matrix) { return {matrix.data(), matrix.rows(), matrix.cols()}; }

/// The longest step along `change` that keeps `values` positive, and at most 1.
double longest_step(const ArrayXd& values, const ArrayXd& change) {
  return 1 / std::max(1.0, (-change / values).maxCoeff());
}

}  // namespace

/// The rows that may have a price, numbered afresh.
struct Master::LiveRows {
  struct Link {
    int row = 0;
    std::size_t place = 0;  // among all the footprint's links
  };

  LiveRows(const Problem& problem, std::vector<int> chosen) : rows(std::move(chosen)) {
    std::vector<int> number(problem.rows(), -1);
    for (int n = 0; const int row : rows) number[row] = n++;
    for (const Footprint& footprint : problem.footprints) {
      std::vector<Link>& own = links.emplace_back();
      for (std::size_t place = 0; place < footprint.links().size(); ++place) {
        if (const int row = number[footprint.links()[place].row]; row >= 0) own.push_back({row, place});
      }
    }
  }

  ArrayXd part_of(const std::vector<double>& by_row) const {
    ArrayXd part(rows.size());
    for (Index n = 0; const int row : rows) part[n++] = by_row[row];
    return part;
  }

  std::vector<int> rows;
  std::vector<std::vector<Link>> links;  // by footprint
};

/// Rows are coupled only where a footprint has both, so with many zones the matrix is sparse.
class Master::NormalMatrix {
 public:
  NormalMatrix(const Problem& problem, const LiveRows& live)
      : NormalMatrix(problem, live, couplings_of(live)) {}

  bool factorise(const std::vector<Block>& blocks, const ArrayXd& diagonal) {
    const std::span<double> values = matrix_.values();
    std::ranges::fill(values, 0.0);
    for (const Block& block : blocks) {
      const std::vector<std::uint32_t>& places = places_[block.footprint];
      const std::size_t size = sizes_[block.footprint];
      for (Index j = 0; j < block.product.cols(); ++j) {
        const auto link = static_cast<std::size_t>(block.links[j]);
        const std::uint32_t* column = &places[link * size - link * (link + 1) / 2];
        for (Index i = j; i < block.product.rows(); ++i)
          values[column[block.links[i]]] += block.product(i, j);
      }
    }
    for (int row = 0; row < diagonal.size(); ++row) {
      double& entry = values[matrix_.place_of(row, row)];
      entry = entry * (1 + 1e-12) + diagonal[row];  // rounding must not make it singular
    }
    return matrix_.factorise();
  }

  ArrayXd solve(ArrayXd side) const {
    matrix_.solve({side.data(), static_cast<std::size_t>(side.size())});
    return side;
  }

 private:
  using Couplings = std::vector<std::vector<int>>;

  NormalMatrix(const Problem& problem, const LiveRows& live, const Couplings& couplings)
      : matrix_(classes_of(problem, live.rows.size(), couplings), couplings) {
    for (const std::vector<int>& rows : couplings) {
      std::vector<std::uint32_t>& places = places_.emplace_back();
      sizes_.push_back(rows.size());
      for (std::size_t j = 0; j < rows.size(); ++j) {
        for (std::size_t i = j; i < rows.size(); ++i)
          places.push_back(static_cast<std::uint32_t>(matrix_.place_of(rows[i], rows[j])));
      }
    }
  }

  static Couplings couplings_of(const LiveRows& live) {
    Couplings couplings;
    for (const auto& links : live.links) {
      std::vector<int>& rows = couplings.emplace_back();
      for (const LiveRows::Link& link : links) rows.push_back(link.row);
    }
    return couplings;
  }

  /// Rows are alike where the same footprints have them. Those of a single period would part them all.
  static std::vector<int> classes_of(const Problem& problem, std::size_t count, const Couplings& couplings) {
    constexpr int most_loose_rows = 96;
    std::vector<std::vector<int>> owners(count);
    for (int n = 0; n < std::ssize(couplings); ++n) {
      const std::span<const Link> links = problem.footprints[n].links();
      if (links.empty() || links.front().period == links.back().period) continue;
      for (const int row : couplings[n]) owners[row].push_back(n);
    }
    std::map<std::vector<int>, int> numbers;
    std::vector<int> classes;
    for (int loose = 0; std::vector<int> & own : owners) {
      if (own.empty()) own = {-1 - loose++ / most_loose_rows};
      classes.push_back(numbers.try_emplace(std::move(own), numbers.size()).first->second);
    }
    return classes;
  }

  BlockMatrix matrix_;
  std::vector<std::vector<std::uint32_t>> places_;  // by footprint: the lower half of its links' square
  std::vector<std::size_t> sizes_;                  // of those squares
};

/// One solve. Variables lie in one array: the shares, then each row's shortfall, then its spare.
class Master::Iteration {
 public:
  Iteration(const Problem& problem, const LiveRows& live, NormalMatrix& matrix, std::span<Group> groups,
            const Box& box)
      : problem_(problem),
        live_(live),
        matrix_(matrix),
        groups_(groups),
        needed_(live.part_of(problem.needed_kw)),
        rows_(needed_.size()) {
    starts_.push_back(0);
    for (const Group& group : groups)
      starts_.push_back(starts_.back() + static_cast<Index>(group.responses.size()));
    columns_ = starts_.back();
    cost_.resize(columns_ + 2 * rows_);
    cost_.tail(2 * rows_) << live.part_of(box.high), -live.part_of(box.low);
    for (Index group = 0; group < group_count();) group = add_block(group);
    start();
  }

  /// The duality gap, with what the rows still miss at the most that it could cost.
  double uncertainty() const {
    return (x_ * slack_).sum() +
           (residual().abs() * (cost_.segment(columns_, rows_) + cost_.tail(rows_))).sum();
  }
  double bound() const {
    return fixed_cost_ + (cost_ - slack_).matrix().dot(x_.matrix()) + (prices_ * residual()).sum();
  }

  bool step() {
    ratio_ = x_ / slack_;
    parallel_for(blocks_.size(), [&](std::size_t n) { multiply_out(blocks_[n]); });
    if (!matrix_.factorise(blocks_, ratio_.segment(columns_, rows_) + ratio_.tail(rows_))) return false;

    const ArrayXd missing = residual();
    const Direction probe = direction(-x_, missing);
    const double now = (x_ * slack_).mean();
    const double then = ((x_ + longest_step(x_, probe.x) * probe.x) *
                         (slack_ + longest_step(slack_, probe.slack) * probe.slack))
                            .mean();
    const double target = now * std::clamp(std::pow(then / now, 2), 0.02, 0.9);
    const Direction move = direction((target - probe.x * probe.slack) / slack_ - x_, missing);
    if (!move.x.allFinite() || !move.slack.allFinite()) return false;

    x_ += longest_step(0.95 * x_, move.x) * move.x;
    const double length = longest_step(0.95 * slack_, move.slack);
    slack_ += length * move.slack;
    prices_ += length * move.prices;
    return true;
  }

  Solution finish() {
    for (Index column = 0; Group & group : groups_) {
      for (Response& response : group.responses) response.share = x_[column++];
    }
    const ArrayXd prices = prices_.max(-cost_.tail(rows_)).min(cost_.segment(columns_, rows_));
    Quote quote(problem_.rows());
    for (Index n = 0; const int row : live_.rows) quote[row] = prices[n++];
    return {quote, bound() + uncertainty(), fixed_cost_ + (cost_ * x_).head(columns_).sum()};
  }

 private:
  struct Direction {
    ArrayXd x, slack, prices;
  };

  Index group_count() const { return static_cast<Index>(groups_.size()); }
  auto of_group(auto& values, Index group) const {
    return values.segment(starts_[group], starts_[group + 1] - starts_[group]);
  }

  /// Takes like groups from `first` on, and gives the next one.
  Index add_block(Index first) {
    constexpr Index few_columns = 16;    // below which adding a product up takes longer than finding it
    constexpr Index most_columns = 512;  // so that threads share the work
    const auto family = [&](Index group) { return problem_.units[groups_[group].members.front()].family; };
    Block block{.footprint = groups_[first].footprint,
                .first_group = first,
                .last_group = first + 1,
                .first_column = starts_[first]};
    while (block.last_group < group_count() && groups_[block.last_group].footprint == block.footprint &&
           (family(block.last_group) == family(first) ||
            starts_[block.last_group] - starts_[first] < few_columns) &&
           starts_[block.last_group] - starts_[first] < most_columns) {
      ++block.last_group;
    }
    const std::vector<LiveRows::Link>& links = live_.links[block.footprint];
    MatrixXd all(links.size(), starts_[block.last_group] - block.first_column);
    for (Index group = first, column = 0; group < block.last_group; ++group) {
      const Response& base = groups_[group].responses.front();
      fixed_cost_ += base.cost;
      for (const auto [row, place] : links) needed_[row] -= base.delivered_kw[place];
      for (const Response& response : groups_[group].responses) {
        cost_[block.first_column + column] = response.cost - base.cost;
        for (Index n = 0; const auto [row, place] : links)
          all(n++, column) = response.delivered_kw[place] - base.delivered_kw[place];
        ++column;
      }
    }
    for (int n = 0; n < all.rows(); ++n) {
      if (all.row(n).isZero(0)) continue;
      block.links.push_back(n);
      block.rows.push_back(links[n].row);
    }
    block.delivered = all(block.links, Eigen::all);
    const Index next = block.last_group;
    if (!block.rows.empty()) blocks_.push_back(std::move(block));
    return next;
  }

  void each_block(const auto& visit) const {
    parallel_pieces(blocks_.size(), 16, [&](std::size_t first, std::size_t last) {
      for (std::size_t index = first; index < last; ++index) visit(blocks_[index], index);
    });
  }

  /// What values of the variables deliver to each row.
  ArrayXd delivered(const ArrayXd& x) const {
    ArrayXd sum = x.segment(columns_, rows_) - x.tail(rows_);
    std::vector<VectorXd> parts(blocks_.size());
    each_block([&](const Block& block, std::size_t index) {
      parts[index].noalias() =
          block.delivered * x.segment(block.first_column, block.delivered.cols()).matrix();
    });
    for (std::size_t index = 0; const VectorXd& part : parts) {
      for (Index n = 0; const int row : blocks_[index++].rows) sum[row] += part[n++];
    }
    return sum;
  }

  /// What prices pay for each variable.
  ArrayXd paid(const ArrayXd& prices) const {
    ArrayXd result(cost_.size());
    result << ArrayXd::Zero(columns_), prices, -prices;
    each_block([&](const Block& block, std::size_t /*index*/) {
      VectorXd own(block.rows.size());
      for (Index n = 0; n < own.size(); ++n) own[n] = prices[block.rows[n]];
      result.segment(block.first_column, block.delivered.cols()).matrix().noalias() =
          block.delivered.transpose() * own;
    });
    return result;
  }

  ArrayXd residual() const { return needed_ - delivered(x_); }

  /// Prices in the middle of the box, and shares that are central for them.
  void start() {
    prices_ = (cost_.segment(columns_, rows_) - cost_.tail(rows_)) / 2;
    slack_ = cost_ - paid(prices_);
    x_ = ArrayXd::Zero(cost_.size());
    for (Index group = 0; group < group_count(); ++group) {
      Index best = 0;
      auto slack = of_group(slack_, group);
      slack -= slack.minCoeff(&best);
      x_[starts_[group] + best] = 1;
    }
    const double level =
        (residual().abs() * slack_.tail(rows_)).sum() / static_cast<double>(x_.size()) + 1e-12;
    for (Index group = 0; group < group_count(); ++group) {
      auto slack = of_group(slack_, group);
      slack += level * (level / (slack + level)).sum();
      of_group(x_, group) = slack.inverse() / slack.inverse().sum();
    }
    const ArrayXd missing = residual();
    x_.tail(2 * rows_) << missing.max(0), (-missing).max(0);
    x_.tail(2 * rows_) += level / slack_.tail(2 * rows_);
  }

  /// With its own row eliminated, a group adds the weighted spread of its responses about their mean.
  void multiply_out(Block& block) const {
    block.spread.resizeLike(block.delivered);
    VectorXd mean;
    for (Index group = block.first_group; group < block.last_group; ++group) {
      const auto ratio = of_group(ratio_, group);
      const Index first = starts_[group] - block.first_column;
      mean.noalias() = block.delivered.middleCols(first, ratio.size()) * ratio.matrix();
      mean /= ratio.sum();
      for (Index n = 0; n < ratio.size(); ++n) {
        block.spread.col(first + n) = (block.delivered.col(first + n) - mean) * std::sqrt(ratio[n]);
      }
    }
    block.product.setZero(block.delivered.rows(), block.delivered.rows());
    add_row_products(view_of(block.product), view_of(block.spread), 1);
  }

  /// The Newton step that moves the variables by `pull`, as far as the rows let it.
  Direction direction(ArrayXd pull, const ArrayXd& missing) const {
    Direction move{.slack = ArrayXd::Zero(cost_.size())};
    const auto keep_shares_whole = [&] {
      for (Index group = 0; group < group_count(); ++group) {
        const double excess =
            (of_group(pull, group).sum() + of_group(x_, group).sum() - 1) / of_group(ratio_, group).sum();
        of_group(pull, group) -= excess * of_group(ratio_, group);
        of_group(move.slack, group) += excess;
      }
    };
    keep_shares_whole();
    move.prices = matrix_.solve(missing - delivered(pull));
    const ArrayXd gain = paid(move.prices);
    pull += ratio_ * gain;
    move.slack -= gain;
    keep_shares_whole();
    move.x = std::move(pull);
    return move;
  }

  const Problem& problem_;
  const LiveRows& live_;
  NormalMatrix& matrix_;
  std::span<Group> groups_;
  ArrayXd needed_;  // beyond what the groups' first responses deliver
  Index rows_;
  Index columns_ = 0;
  double fixed_cost_ = 0;      // of those first responses
  std::vector<Index> starts_;  // of each group's columns
  std::vector<Block> blocks_;
  ArrayXd cost_, x_, slack_, ratio_, prices_;
};

Master::Master(const Problem& problem) : problem_(problem) {}
Master::~Master() = default;

Master::Solution Master::solve(std::span<Group> groups, const Box& box, const Accuracy& accuracy) {
  constexpr int most_steps = 80;
  std::vector<int> rows;
  for (int row = 0; row < static_cast<int>(problem_.rows()); ++row) {
    if (box.high[row] > 0) rows.push_back(row);
  }
  if (!live_ || live_->rows != rows) {
    live_ = std::make_unique<LiveRows>(problem_, std::move(rows));
    matrix_ = std::make_unique<NormalMatrix>(problem_, *live_);
  }
  Iteration iteration(problem_, *live_, *matrix_, groups, box);
  for (int steps = 0; steps < most_steps; ++steps) {
    const double allowed = std::max(accuracy.absolute, accuracy.share * (iteration.bound() - accuracy.floor));
    if (iteration.uncertainty() <= allowed || !iteration.step()) break;
  }
  return iteration.finish();
}

}  // namespace flexor::plan
