#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

namespace flexor::solver {

constexpr double infinity = std::numeric_limits<double>::infinity();

struct Variable {
  double low = 0;
  double high = infinity;
  double cost = 0;
  bool integer = false;
  /// Its value in a known solution, for Options::use_start.
  double start = 0;
};

struct Term {
  int variable = 0;
  double factor = 0;
};

struct Limits {
  double low = -infinity;
  double high = infinity;
};

/// The matrix by columns: variable v has the entries from starts[v] up to starts[v + 1].
struct Matrix {
  std::vector<int> starts;
  std::vector<int> rows;
  std::vector<double> factors;
};

/// A linear model to minimise. It may grow between solves.
class Model {
 public:
  int add_variable(const Variable& variable);
  int add_row(Limits limits, std::span<const Term> terms = {});
  /// Terms of one variable in one row add up.
  void add_term(int row, Term term) { entries_.push_back({row, term.variable, term.factor}); }

  /// Lets integers take any value between their bounds.
  void relax();
  /// Holds them at their start values, which leaves a linear model.
  void fix_integers();
  /// Both take a value for each variable, or none.
  void set_costs(std::span<const double> costs);
  void start_at(std::span<const double> values);
  /// The start values, each times its factor, summed.
  double at_start(std::span<const double> factors) const;

  Variable& variable(int index) { return variables_[index]; }
  Limits& limits(int row) { return rows_[row]; }
  std::span<const Variable> variables() const { return variables_; }
  std::span<const Limits> rows() const { return rows_; }
  bool has_integers() const;
  Matrix matrix() const;

 private:
  struct Entry {
    int row;
    int variable;
    double factor;
  };
  std::vector<Variable> variables_;
  std::vector<Limits> rows_;
  std::vector<Entry> entries_;
};

/// One field of every item, as solvers take them.
template <class Item>
std::vector<double> each(std::span<const Item> items, double Item::*field) {
  std::vector<double> values(items.size());
  std::transform(items.begin(), items.end(), values.begin(), [&](const Item& item) { return item.*field; });
  return values;
}

}  // namespace flexor::solver
