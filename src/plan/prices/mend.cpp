#include "plan/prices/mend.hpp"

#include <algorithm>

namespace flexor::plan {

std::vector<UnitIndex> mend(Draft& draft, const Quote& prices, std::span<const UnitIndex> order) {
  constexpr int patience = 2000;  // units in a row that do not help, before the prices go up
  const Problem& problem = draft.problem();
  const auto mendable = [&](std::size_t row) {
    return draft.missing_kw(row) > 0 && prices[row] < 0.9 * problem.shortfall_price;
  };

  std::vector<UnitIndex> changed;
  Quote raised = prices;
  std::vector<double> charges;
  Answer answer;
  for (double raise = std::clamp(0.02 * mean_price(prices), 1e-6 * problem.shortfall_price,
                                 1e-4 * problem.shortfall_price);
       raise < 4 * problem.shortfall_price;) {
    const std::size_t changed_before = changed.size();
    int in_vain = 0;
    for (const UnitIndex unit : order) {
      const Footprint& footprint = problem.footprints[problem.units[unit].footprint];
      bool wanted = false;
      for (const Link& link : footprint.links()) {
        wanted = wanted || mendable(link.row);
        raised[link.row] =
            std::min(problem.shortfall_price, prices[link.row] + (mendable(link.row) ? raise : 0));
      }
      if (!wanted) continue;
      footprint.charges(raised, charges);
      respond(problem, unit, charges, problem.effort(), answer);
      if (draft.improve(unit, answer)) {
        changed.push_back(unit);
        in_vain = 0;
      } else if (++in_vain > patience) {
        break;
      }
    }
    if (in_vain == 0 && changed.size() == changed_before) break;  // no unit bears on a row that is left
    raise *= 2;
  }
  return changed;
}

}  // namespace flexor::plan
