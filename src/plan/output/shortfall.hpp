#pragma once

#include <string>
#include <vector>

#include "plan/plan.hpp"

namespace flexor::plan {

/// Periods in a row in which one zone is short in one direction.
struct Shortfall {
  portfolio::Periods periods;
  double kwh = 0;
  const Outcome* worst = nullptr;
};

/// The largest first.
std::vector<Shortfall> shortfalls_of(const Plan& plan, double hours);

/// Where, when and by how much, in a sentence.
std::string describe(const portfolio::Portfolio& portfolio, const Shortfall& shortfall);

/// What limits delivery in its worst period, a sentence for each cause.
std::vector<std::string> causes_of(const portfolio::Portfolio& portfolio, const Plan& plan,
                                   const Shortfall& shortfall);

}  // namespace flexor::plan
