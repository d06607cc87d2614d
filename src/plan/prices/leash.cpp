#include "plan/prices/leash.hpp"

#include <algorithm>
#include <cmath>

namespace flexor::plan {

// A reach starts at 0.2 a kWh, or close around a guess. In another currency that costs only a few rounds.
Leash::Leash(const Problem& problem, const Quote& guess)
    : most_(problem.shortfall_price),
      first_reach_(std::min(most_, 0.2 * problem.grid->hours())),
      reach_(problem.rows()) {
  constexpr std::size_t few_rows = 200;
  for (std::size_t row = 0; row < reach_.size(); ++row) {
    const double guessed = guess.empty() ? 0 : guess[row];
    // The master needs a row, so the first never sleeps.
    if (row > 0 && reach_.size() > few_rows && problem.needed_kw[row] <= 0 && guessed == 0) continue;
    reach_[row] = guess.empty() ? first_reach_ : 0.05 * guessed + 0.03 * first_reach_;
  }
}

Master::Box Leash::around(const Quote& centre) const {
  Master::Box box{centre, centre};
  for (std::size_t row = 0; row < centre.size(); ++row) {
    box.low[row] = std::max(0.0, centre[row] - reach_[row]);
    box.high[row] = std::min(most_, centre[row] + reach_[row]);
  }
  return box;
}

Master::Box Leash::slack() const {
  Master::Box box{Quote(reach_.size()), reach_};
  for (double& high : box.high) high = high > 0 ? most_ : 0;
  return box;
}

bool Leash::wake(std::span<const double> missing_kw) {
  bool any = false;
  for (std::size_t row = 0; row < reach_.size(); ++row) {
    if (reach_[row] > 0 || missing_kw[row] <= 1e-6) continue;
    reach_[row] = first_reach_ / 4;
    any = true;
  }
  return any;
}

void Leash::adapt(const Quote& centre, const Quote& tried, std::span<const double> missing_kw, bool better) {
  for (std::size_t row = 0; row < centre.size(); ++row) {
    if (reach_[row] == 0) continue;
    const double move = (tried[row] - centre[row]) / reach_[row];
    const bool not_far_enough = move * missing_kw[row] > 0;
    const double factor = (std::abs(move) <= 0.4 ? 0.95 : not_far_enough ? 2.2 : 0.8) * (better ? 1 : 0.6);
    reach_[row] = std::min(most_, std::max(reach_[row] * factor, 1e-9 * most_ + 0.02 * centre[row]));
  }
}

void Leash::loosen(const Quote& centre, const Quote& wanted) {
  for (std::size_t row = 0; row < centre.size(); ++row) {
    reach_[row] =
        std::min(most_, std::clamp(std::abs(wanted[row] - centre[row]), reach_[row], 4 * reach_[row]));
  }
}

}  // namespace flexor::plan
