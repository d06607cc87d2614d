#pragma once

#include <span>
#include <vector>

#include "plan/solve.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::plan {

/// How a plan does on one requirement.
struct Outcome {
  portfolio::Requirement requirement;
  /// In the required direction.
  double delivered_kw = 0;
  double shortfall_kw = 0;
  /// Of one more kWh.
  double marginal_price = 0;
};

/// A plan that has passed its audit. Its figures are the audit's, not the solver's.
struct Plan {
  /// For each entry of the portfolio.
  std::vector<Answer> answers;
  std::vector<Outcome> outcomes;
  double cost = 0;
  double shortfall_kwh = 0;
  double objective = 0;
  double lower_bound = 0;
  double gap = 0;
  Method method = Method::prices;
  bool stopped = false;

  bool met() const { return shortfall_kwh == 0; }
};

/// The cheapest way to meet the asks.
Plan make_plan(const portfolio::Portfolio& portfolio, std::span<const portfolio::Ask> asks,
               const Options& options, const Progress& progress = {});

/// Checks an answer for each entry against its contract, and takes its cost from there. Throws as `audit`
/// does.
void check_contracts(const portfolio::Portfolio& portfolio, std::vector<Answer>& answers);

/// Checks a solution against every contract, every connection and the request, by none of the solver's sums,
/// and works out its figures again. Throws std::logic_error where it breaks a contract or claims what is not
/// so.
Plan audit(const portfolio::Portfolio& portfolio, std::span<const portfolio::Requirement> requirements,
           Solution solution);

}  // namespace flexor::plan
