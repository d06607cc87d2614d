#pragma once

#include <array>
#include <compare>
#include <map>
#include <set>
#include <vector>

#include "grid/cure/trial.hpp"
#include "plan/draft.hpp"

namespace flexor::grid {

/// One limit of one node or branch.
struct Watch {
  Breach breach = Breach::undervoltage;
  Index element = 0;
  /// Of a branch: whether real power enters at its `from` end. Each way is a limit of its own.
  bool forward = true;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the 0 that it is compared with for a pointer
  auto operator<=>(const Watch&) const = default;
};

constexpr double least_margin = 2e-5;

/// A watch in one period, as a straight line: Σ weight × change ≥ `needed_kw`, over the places.
struct Row {
  /// For one more kW at each place. The largest is ±1, so the row is in kW at the place that helps most.
  std::vector<double> weights;
  double needed_kw = 0;
  /// By how much the plan at which it was made breaks the limit, in those kW; negative within it.
  double excess_kw = 0;
  /// Of one such kW.
  double severity = 0;
  /// What it keeps clear of the limit for the line's error, as a severity.
  double margin = least_margin;
  /// How often a plan kept the line and yet broke the limit.
  int misleads = 0;
  /// Multiplies what a kW that is missing costs.
  double firmness = 1;
  /// Whether it has the places that help only a little too.
  bool wide = false;
  /// Whether the last plan missed it, and the price that it had there.
  bool missed = false;
  double price = 0;
};

/// By place: how far its use could fall, and rise, in kW.
using Headrooms = std::vector<std::array<double, 2>>;

/// The network's limits as rows for the planner, from each bus's own sensitivity.
class Rows {
 public:
  using Key = std::pair<int, Watch>;  // with its period

  explicit Rows(const Setting& setting);

  /// The nodes that have devices.
  const std::vector<Index>& places() const { return places_; }
  const std::map<Key, Row>& all() const { return rows_; }

  /// Makes every row anew at a trial's voltages, and adds rows for the limits that it breaks. Those are then
  /// guarded in all periods in which a rebound could break them. Gives whether another plan could do better.
  bool learn_from(const Trial& trial);
  /// Raises the margin of the rows that can be kept, from when they are next made.
  void keep_clear(double margin);

  /// A unit for each entry, and the rows in their order.
  plan::Problem problem() const;
  /// Those that its rows last had.
  std::vector<double> prices() const;
  /// Takes note of what the planner made of that problem.
  void note(const plan::Draft& draft, const std::vector<double>& prices);

 private:
  class Tangents;
  struct Lesson;
  Lesson learn_in(int period, const Trial& trial) const;
  /// For a row whose limit is still broken. Gives whether anything is left to try.
  bool tighten(int period, const Watch& watch, Row& row, Tangents& tangents) const;

  const Setting* setting_;
  std::vector<Index> places_;
  /// By node; one past the last place for a node that is none.
  std::vector<std::uint32_t> place_of_;
  /// By period.
  std::vector<Headrooms> headroom_kw_;
  std::set<Watch> watches_;
  std::map<Key, Row> rows_;
};

}  // namespace flexor::grid
