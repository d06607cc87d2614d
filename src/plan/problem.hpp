#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "portfolio/device.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::plan {

using portfolio::Moves;

/// One more kW in `period` counts `factor` toward `row`.
struct Link {
  int row = 0;
  int period = 0;
  double factor = 0;
};

/// The rows that a place in the network bears on, and how much. All sites of a zone share one.
class Footprint {
 public:
  /// A row may be linked once.
  Footprint(std::vector<Link> links, int periods);

  /// In order of time.
  std::span<const Link> links() const { return links_; }
  std::span<const Link> in(int period) const {
    return links().subspan(starts_[period], starts_[period + 1] - starts_[period]);
  }
  /// What one more kW in each period costs here, when each row pays its price for a kW delivered.
  void charges(std::span<const double> row_prices, std::vector<double>& per_kw) const;

 private:
  std::vector<Link> links_;
  std::vector<int> starts_;
};

/// Something that answers prices on its own.
struct Unit {
  const portfolio::Device* device = nullptr;
  std::uint32_t footprint = 0;
  /// Units of one family answer alike, so they are summed together.
  std::uint32_t family = 0;
  /// Multiplies its footprint.
  double weight = 1;
  /// Units that share one are planned together. They are all of a site's entries, in their order, with one
  /// footprint and weight.
  const portfolio::Connection* connection = nullptr;
};

using UnitIndex = std::uint32_t;

/// The charge for moving a kW for a period, which settles ties. No reported cost or bound includes it.
inline double effort_on(const TimeGrid& grid) { return 1e-5 * grid.hours(); }

/// So little of a row's need counts as no shortfall: 0.1 W plus a millionth.
inline double forgiven_kw(double needed_kw) { return 1e-4 + 1e-6 * std::abs(needed_kw); }

/// Choose a plan for each unit, so that the contracts' cost plus the price of what the rows miss is least.
struct Problem {
  const TimeGrid* grid = nullptr;
  /// What each row needs.
  std::vector<double> needed_kw;
  /// For one kW missing in one row.
  double shortfall_price = 0;
  std::vector<Footprint> footprints;
  std::vector<Unit> units;
  /// How many of the units act in one period only, and so add little to a model.
  std::size_t brief_units = 0;

  std::size_t rows() const { return needed_kw.size(); }
  double effort() const { return effort_on(*grid); }

  /// Calls visit(row, kW) for what a plan of a unit delivers.
  template <class Visit>
  void each_delivery(UnitIndex index, const Moves& moves, Visit visit) const {
    const Unit& unit = units[index];
    for (const portfolio::Move& move : moves) {
      for (const Link& link : footprints[unit.footprint].in(move.period)) {
        visit(link.row, link.factor * unit.weight * move.change_kw);
      }
    }
  }
};

/// A row for each requirement and a unit for each entry, in their order. The portfolio must outlive it.
Problem make_problem(const portfolio::Portfolio& portfolio,
                     std::span<const portfolio::Requirement> requirements);

/// The footprint of a site in a zone.
Footprint footprint_in(portfolio::ZoneIndex zone, const portfolio::Portfolio& portfolio,
                       std::span<const portfolio::Requirement> requirements);

/// One unit's plan, and what its contract charges for it.
struct Answer {
  Moves moves;
  double cost = 0;
};

/// No plan of a unit comes to less than this, with the charges of its footprint; and what its answer came to.
struct Floor {
  double proven = 0;
  double answered = 0;
};
Floor floor_of(const Problem& problem, UnitIndex unit, std::span<const double> charges);

/// Writes a unit's best answer to the charges of its footprint.
void respond(const Problem& problem, UnitIndex unit, std::span<const double> charges, double effort,
             Answer& answer);

/// What the planner weighs an answer by: its cost, and a little for the energy that it moves.
inline double burden(const Problem& problem, const Answer& answer) {
  return answer.cost + problem.effort() * portfolio::movement(answer.moves);
}

/// That, with what a unit is charged for the answer.
double net_burden(const Problem& problem, UnitIndex unit, const Answer& answer,
                  std::span<const double> charges);

}  // namespace flexor::plan
