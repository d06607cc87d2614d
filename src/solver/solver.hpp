#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/progress.hpp"
#include "solver/model.hpp"

namespace flexor::solver {

/// Where a linear solve ended, in the solver's own codes. It serves the same model after that has grown.
struct Basis {
  std::vector<int> variables;
  std::vector<int> rows;
};

struct Options {
  /// Stop once (objective - bound) / |objective| is proven this small.
  double gap = 0;
  /// Stop at an objective this low.
  double good_enough = -infinity;
  /// Simplex steps of a search with integers. Unlike a limit on time, this gives the same result in every
  /// run.
  double most_steps = infinity;
  /// The variables' `start` values are a solution.
  bool use_start = false;
  Basis basis;
};

enum class Status {
  solved,      // to the gap
  stopped,     // by a limit; there may be a solution
  infeasible,  // or unbounded
  failed,
};

struct Solution {
  Status status = Status::failed;
  /// Empty where no solution was found.
  std::vector<double> values;
  double objective = infinity;
  double bound = -infinity;
  /// For a solved model without integers: what one more unit of each row's limit costs.
  std::vector<double> duals;
  Basis basis;
};

class Solver {
 public:
  virtual ~Solver() = default;
  /// As --solver takes it.
  virtual std::string_view name() const = 0;
  /// Its proper name and version.
  virtual std::string version() const = 0;

  Solution solve(const Model& model, const Options& options = {}, const Progress& progress = {}) const;

 private:
  virtual Solution run(const Model& model, const Options& options, const Progress& progress) const = 0;
};

/// The solvers of this build, the best first.
std::span<const Solver* const> solvers();

}  // namespace flexor::solver
