#pragma once

#include <vector>

#include "plan/draft.hpp"
#include "plan/prices/search.hpp"
#include "solver/solver.hpp"

namespace flexor::plan {

/// A unit whose group the mix still divides between quotes.
struct Undecided {
  UnitIndex unit = 0;
  /// The draft has its answer to the first.
  std::vector<int> quotes;
};

struct Split {
  Draft draft;
  std::vector<Undecided> undecided;
};

/// Turns the market's mix into an answer for each unit, at no extra cost. A group with one response is
/// settled; the others are cut up and mixed again, until `most_undecided` units or single units are left.
Split split_groups(const Problem& problem, const Market& market, std::size_t most_undecided,
                   const solver::Solver& solver);

}  // namespace flexor::plan
