#include "plan/prices/block_matrix.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <set>

#include "core/parallel.hpp"
#include "plan/prices/dense.hpp"

namespace flexor::plan {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Takes the class with the fewest coupled rows first. Leaves each class the later ones that it is coupled
/// with, also by what elimination fills in.
std::vector<int> elimination_order(const std::vector<std::vector<int>>& rows,
                                   std::vector<std::set<int>>& coupled) {
  const auto weight_of = [&](int one) {
    std::size_t sum = 0;
    for (const int other : coupled[one]) sum += rows[other].size();
    return sum;
  };
  std::vector<std::size_t> weights(rows.size());
  std::set<std::pair<std::size_t, int>> left;
  for (int one = 0; one < std::ssize(rows); ++one) left.emplace(weights[one] = weight_of(one), one);
  std::vector<int> order;
  while (!left.empty()) {
    const int one = order.emplace_back(left.extract(left.begin()).value().second);
    for (const int other : coupled[one]) {
      left.erase({weights[other], other});
      coupled[other].erase(one);
      weights[other] -= rows[one].size();
      for (const int third : coupled[one]) {
        if (third != other && coupled[other].insert(third).second) weights[other] += rows[third].size();
      }
      left.emplace(weights[other], other);
    }
  }
  return order;
}

}  // namespace

std::ptrdiff_t BlockMatrix::Panel::line_of(int panel) const {
  return lines[std::ranges::lower_bound(coupled, panel) - coupled.begin()];
}

BlockMatrix::BlockMatrix(std::span<const int> class_of_row, std::span<const std::vector<int>> couplings)
    : panel_of_(class_of_row.size()), line_in_panel_(class_of_row.size()) {
  std::vector<std::vector<int>> rows(class_of_row.empty() ? 0 : std::ranges::max(class_of_row) + 1);
  for (int row = 0; const int own : class_of_row) rows[own].push_back(row++);
  std::vector<std::set<int>> coupled(rows.size());
  for (const std::vector<int>& together : couplings) {
    std::set<int> classes;
    for (const int row : together) classes.insert(class_of_row[row]);
    for (const int one : classes) coupled[one].insert(classes.begin(), classes.end());
  }
  for (int one = 0; one < std::ssize(coupled); ++one) coupled[one].erase(one);

  const std::vector<int> order = elimination_order(rows, coupled);
  std::vector<int> rank(order.size());
  for (int n = 0; const int one : order) rank[one] = n++;
  std::size_t size = 0;
  for (const int one : order) {
    Panel& panel = panels_.emplace_back(Panel{rows[one], {rank[one]}, {0}, size});
    for (const int other : coupled[one]) panel.coupled.push_back(rank[other]);
    std::ranges::sort(panel.coupled);
    for (const int other : panel.coupled)
      panel.lines.push_back(panel.lines.back() + std::ssize(rows[order[other]]));
    size += panel.height() * panel.width();
    for (int line = 0; const int row : panel.rows) {
      panel_of_[row] = rank[one];
      line_in_panel_[row] = line++;
    }
  }
  values_.resize(size);
}

std::size_t BlockMatrix::place_of(int row, int column) const {
  if (std::pair(panel_of_[row], row) < std::pair(panel_of_[column], column)) std::swap(row, column);
  const Panel& panel = panels_[panel_of_[column]];
  return panel.start + line_in_panel_[column] * panel.height() + panel.line_of(panel_of_[row]) +
         line_in_panel_[row];
}

void BlockMatrix::update_later_panels(const Panel& panel, std::span<const double> product) {
  const std::ptrdiff_t size = panel.height() - panel.width();
  const Eigen::Map<const MatrixXd> all(product.data(), size, size);
  for (std::size_t j = 1; j < panel.coupled.size(); ++j) {
    const Panel& later = panels_[panel.coupled[j]];
    Eigen::Map<MatrixXd> target(&values_[later.start], later.height(), later.width());
    for (std::size_t i = j; i < panel.coupled.size(); ++i) {
      const std::ptrdiff_t lines = panel.lines[i + 1] - panel.lines[i];
      target.middleRows(later.line_of(panel.coupled[i]), lines) -=
          all.block(panel.lines[i] - panel.width(), panel.lines[j] - panel.width(), lines, later.width());
    }
  }
}

bool BlockMatrix::factorise() {
  constexpr std::size_t most_at_once = 32;  // each needs memory for its product
  std::vector<std::vector<double>> products(most_at_once);
  for (std::size_t first = 0, last = 0; first < panels_.size(); first = last) {
    // Panels in a row that do not bear on each other are worked on together.
    for (std::size_t reached = panels_.size(); last < std::min(reached, first + most_at_once); ++last) {
      if (panels_[last].coupled.size() > 1)
        reached = std::min<std::size_t>(reached, panels_[last].coupled[1]);
    }
    std::vector<char> failed(last - first);
    parallel_for(last - first, [&](std::size_t n) {
      const Panel& panel = panels_[first + n];
      const Dense all{&values_[panel.start], panel.height(), panel.width()};
      failed[n] = cholesky(all) ? 0 : 1;
      const std::ptrdiff_t below = all.rows - all.columns;
      products[n].assign(below * below, 0.0);
      add_row_products({products[n].data(), below, below},
                       {all.values + all.columns, below, all.columns, all.stride}, 1);
    });
    if (std::ranges::count(failed, 1) > 0) return false;
    for (std::size_t n = first; n < last; ++n) update_later_panels(panels_[n], products[n - first]);
  }
  return true;
}

void BlockMatrix::solve(std::span<double> side) const {
  std::vector<double> own;
  const auto each_line = [&](const Panel& panel, auto visit) {
    own.resize(panel.height());
    for (std::size_t line = 0; const int other : panel.coupled) {
      for (const int row : panels_[other].rows) visit(own[line++], side[row]);
    }
  };
  const auto take = [](double& mine, double theirs) { mine = theirs; };
  const auto give = [](double mine, double& theirs) { theirs = mine; };
  const auto below = [&](const Panel& panel, std::ptrdiff_t j) {
    return Eigen::Map<const VectorXd>(&values_[panel.start + j * panel.height() + j] + 1,
                                      panel.height() - j - 1);
  };
  const auto rest = [&](std::ptrdiff_t j) {
    return Eigen::Map<VectorXd>(&own[j] + 1, std::ssize(own) - j - 1);
  };
  for (const Panel& panel : panels_) {
    each_line(panel, take);
    for (std::ptrdiff_t j = 0; j < panel.width(); ++j) {
      own[j] /= values_[panel.start + j * panel.height() + j];
      rest(j) -= own[j] * below(panel, j);
    }
    each_line(panel, give);
  }
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) {
    each_line(*panel, take);
    for (std::ptrdiff_t j = panel->width() - 1; j >= 0; --j)
      own[j] = (own[j] - below(*panel, j).dot(rest(j))) / values_[panel->start + j * panel->height() + j];
    each_line(*panel, give);
  }
}

}  // namespace flexor::plan
