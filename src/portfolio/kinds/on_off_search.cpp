#include "portfolio/kinds/on_off_search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

namespace flexor::portfolio {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();
/// A baseline lies right on the limits that were widened to it.
constexpr double rounding = 1e-9;

}  // namespace

void OnOffSearch::narrow_to_reach() {
  double low = initial, high = initial;
  for (Period& period : periods) {
    const auto [least, most] =
        std::ranges::minmax(std::span(period.choices).first(period.count), {}, &Choice::added);
    low = period.low = std::max(period.low, keep * low + least.added) - rounding;
    high = period.high = std::min(period.high, keep * high + most.added) + rounding;
  }
}

/// Over the level that is left before the choice is added.
void OnOffSearch::lower_to(Stairs& stairs, const Stairs& after, Choice choice) {
  scratch_.resize(stairs.size() + after.size());
  Stair* out = scratch_.data();
  const Stair* mine = stairs.data();
  const Stair* const mine_end = mine + stairs.size();
  double my_cost = never, their_cost = never, last = never;
  const auto emit = [&](double level) {
    const double cost = std::min(my_cost, their_cost);
    *out = {level, cost};
    out += cost != last ? 1 : 0;
    last = cost;
  };
  for (const Stair& theirs : after) {
    const double level = theirs.level - choice.added;
    for (; mine != mine_end && mine->level < level; ++mine) {
      my_cost = mine->cost;
      emit(mine->level);
    }
    their_cost = theirs.cost + choice.cost;
    emit(level);
  }
  for (; mine != mine_end; ++mine) {
    my_cost = mine->cost;
    emit(mine->level);
  }
  scratch_.resize(out - scratch_.data());
  stairs.swap(scratch_);
}

void OnOffSearch::join_stairs(Stairs& stairs, double within, bool for_bound) {
  std::size_t kept = 0;
  for (std::size_t first = 0, next = 1; first < stairs.size(); first = next++) {
    double least = stairs[first].cost, most = least, area = 0;
    for (; next < stairs.size() && least < never; ++next) {
      area += stairs[next - 1].cost * (stairs[next].level - stairs[next - 1].level);
      if (std::max(most, stairs[next].cost) - std::min(least, stairs[next].cost) > within) break;
      least = std::min(least, stairs[next].cost);
      most = std::max(most, stairs[next].cost);
    }
    const double width = least < most && !for_bound ? stairs[next].level - stairs[first].level : 0;
    stairs[kept++] = {stairs[first].level, width > 0 ? std::clamp(area / width, least, most) : least};
  }
  stairs.resize(kept);
}

void OnOffSearch::find_stairs(std::size_t most_stairs, bool for_bound) {
  constexpr std::size_t most_gaps = 2000;  // a band narrower than one period's running leaves ever more
  narrow_to_reach();
  stairs_.resize(std::max(stairs_.size(), periods.size()));
  stairs_[periods.size() - 1] = {{periods.back().low, 0}, {periods.back().high, never}};
  double within = 0;
  for (std::size_t t = periods.size() - 1; t > 0; --t) {
    Stairs& stairs = stairs_[t - 1];
    stairs.clear();
    for (const Choice choice : std::span(periods[t].choices).first(periods[t].count))
      lower_to(stairs, stairs_[t], choice);

    const double low = periods[t - 1].low, high = periods[t - 1].high, undo_leak = 1 / keep;
    std::size_t kept = 0, gaps = 0;
    double least = never, most = -never;
    for (std::size_t n = 0; n + 1 < stairs.size() && stairs[n].level * undo_leak < high; ++n) {
      const Stair stair{std::max(low, stairs[n].level * undo_leak), stairs[n].cost};
      if (stairs[n + 1].level * undo_leak <= stair.level) continue;
      if (stair.cost == never && ++gaps > most_gaps) continue;
      if (stair.cost < never)
        std::tie(least, most) = std::pair(std::min(least, stair.cost), std::max(most, stair.cost));
      stairs[kept++] = stair;
    }
    if (kept > 0) stairs[kept++] = {std::min(high, stairs.back().level * undo_leak), never};
    stairs.resize(kept);

    within = std::max(0.7 * within, 0.02 * (most - least) / static_cast<double>(most_stairs));
    for (; stairs.size() > most_stairs + 2 * gaps; within *= 1.5) {
      join_stairs(stairs, within, for_bound);
      if (within >= most - least || stairs.size() <= most_stairs + 2 * gaps) break;
    }
  }
}

double OnOffSearch::cost_at(const Stairs& stairs, double level) {
  const auto above = std::ranges::upper_bound(stairs, level, {}, &Stair::level);
  return above == stairs.begin() ? never : (above - 1)->cost;
}

std::span<const int> OnOffSearch::plan() {
  find_stairs(48, false);
  chosen_.assign(periods.size(), 0);
  double level = initial;
  for (std::size_t t = 0; t < periods.size(); ++t) {
    double least = never;
    for (int n = 0; n < periods[t].count; ++n) {
      const Choice choice = periods[t].choices[n];
      const double cost = choice.cost + cost_at(stairs_[t], keep * level + choice.added);
      if (cost >= least - 1e-13) continue;
      least = cost;
      chosen_[t] = n;
    }
    if (least == never) return {};
    level = keep * level + periods[t].choices[chosen_[t]].added;
  }
  return chosen_;
}

double OnOffSearch::bound() {
  find_stairs(600, true);
  double least = never;
  for (const Choice choice : std::span(periods.front().choices).first(periods.front().count))
    least = std::min(least, choice.cost + cost_at(stairs_.front(), keep * initial + choice.added));
  return least;
}

}  // namespace flexor::portfolio
