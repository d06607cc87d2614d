#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "core/progress.hpp"
#include "plan/problem.hpp"
#include "solver/solver.hpp"

namespace flexor::plan {

enum class Method { automatic, prices, milp };
constexpr std::array<std::string_view, 3> method_names{"auto", "prices", "milp"};

struct Options {
  Method method = Method::automatic;
  /// Stop once (objective − lower bound) / |objective| is proven this small.
  double gap = 0.005;
  const solver::Solver* solver = solver::solvers().front();
  /// A price for each row to start from, where one is known.
  std::vector<double> guess;
};

struct Solution {
  /// For each unit.
  std::vector<Answer> answers;
  /// No plan has a lower objective.
  double lower_bound = 0;
  /// What one more kW would cost in each row, were all devices divisible.
  std::vector<double> prices;
  /// The last that worked on it.
  Method method = Method::prices;
  /// Whether it was told to stop before it was done.
  bool stopped = false;
};

/// There is always a plan. The same problem gives the same one on any number of threads, unless it is
/// stopped.
Solution solve(const Problem& problem, const Options& options, const Progress& progress = {});

double gap_between(double objective, double lower_bound);

}  // namespace flexor::plan
