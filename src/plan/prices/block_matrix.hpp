#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace flexor::plan {

/// A symmetric, positive definite matrix whose rows fall into classes, such as the periods of one zone. Two
/// classes are coupled wholly or not at all, so it is factorised with dense algebra, block by block.
class BlockMatrix {
 public:
  /// Classes are numbered from 0. The rows of each of the `couplings` are coupled with each other.
  BlockMatrix(std::span<const int> class_of_row, std::span<const std::vector<int>> couplings);

  /// Where `values` has the entry of two coupled rows, in either order.
  std::size_t place_of(int row, int column) const;
  std::span<double> values() { return values_; }

  /// Cholesky's method, in place. Gives whether it succeeded.
  bool factorise();
  /// In place, after `factorise`.
  void solve(std::span<double> side) const;

 private:
  /// The columns of one class: its own square, and below that the later classes that it is coupled with.
  struct Panel {
    std::vector<int> rows;
    /// Those panels, from itself on, and the line of this one at which each starts; then its height.
    std::vector<int> coupled;
    std::vector<std::ptrdiff_t> lines;
    std::size_t start = 0;

    std::ptrdiff_t width() const { return std::ssize(rows); }
    std::ptrdiff_t height() const { return lines.back(); }
    std::ptrdiff_t line_of(int panel) const;
  };

  void update_later_panels(const Panel& panel, std::span<const double> product);

  std::vector<Panel> panels_;  // in the order of elimination
  std::vector<int> panel_of_;
  std::vector<int> line_in_panel_;
  std::vector<double> values_;
};

}  // namespace flexor::plan
