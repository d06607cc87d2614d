#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "core/time_grid.hpp"
#include "solver/model.hpp"

namespace flexor::portfolio {

/// The periods from `first` up to, but not including, `last`.
struct Periods {
  int first = 0;
  int last = 0;

  int size() const { return last - first; }
  bool contains(int period) const { return first <= period && period < last; }
};

/// A period in which a device is under our control. A load that is off while it would have drawn nothing
/// has a change of 0.
struct Move {
  int period = 0;
  /// Planned minus baseline.
  double change_kw = 0;

  bool operator==(const Move&) const = default;
};

/// One device's plan, in order of time. Empty means that it follows its baseline.
using Moves = std::vector<Move>;

/// A smaller change is rounding, and no move.
constexpr double least_change_kw = 1e-7;

/// The sum of the changes' sizes, in kW for one period.
double movement(const Moves& moves);
/// 0 where there is no move.
double change_in(const Moves& moves, int period);
/// The moves of a change in each period, starting with `first`.
Moves moves_of(std::span<const double> change_kw, int first);

/// What a device is charged, beside its contract's cost, when it answers prices.
struct Prices {
  /// For one more kW in each period.
  std::span<const double> per_kw;
  /// For each kW of change either way in a period. A tiny one settles ties toward moving less.
  double effort = 0;
};

/// In which periods something outside the device wants its use lower, or higher.
struct Incentives {
  std::vector<bool> lower;
  std::vector<bool> higher;

  bool favour(int period, double change_kw) const {
    return (change_kw < 0 && lower[period]) || (change_kw > 0 && higher[period]);
  }
};

/// A device's part of a linear model. With all levers at 0 it follows its baseline.
struct Formulation {
  struct Lever {
    int period = 0;
    int variable = 0;
    double change_kw = 0;  // for each unit of the variable
  };
  std::vector<Lever> levers;
  /// Further variables that the device reads its plan from.
  std::vector<int> states;
};

/// A plan set against a contract.
struct Verdict {
  double cost = 0;
  /// Empty where the contract is kept.
  std::string_view breach;
  int period = 0;
  /// Whether it is kept without the room for rounding, which a search must not use to its gain.
  bool exact = true;

  static Verdict broken(std::string_view how, int when) { return {0, how, when, false}; }
  bool kept() const { return breach.empty(); }
};

/// The room that a contract check leaves for a solver's rounding.
constexpr double tolerance_kw = 5e-6;
constexpr double tolerance_kwh = 1e-4;

enum class Command { off, limit, setpoint, hold, start };
std::string_view name_of(Command command);

struct Signal {
  Periods periods;
  Command command = Command::off;
  /// The net use that a limit or a setpoint names.
  double kw = 0;
};

/// Adds one period's command, or lengthens the last signal where that says the same.
void add_signal(std::vector<Signal>& signals, int period, Command command, double kw = 0);

/// How far a device could change in one period, if no other period mattered.
struct Headroom {
  double kw = 0;
  /// Whether its contract lets us use it then.
  bool available = true;
};

/// Anything that can be planned: a load, a generator, a battery, one run of an appliance, one stay of a car.
/// A kind is one class that says all of this, and a table that makes it (see read/device_tables.hpp).
class Device {
 public:
  virtual ~Device() = default;

  /// Its net use when left alone.
  virtual double baseline_kw(int period) const = 0;
  virtual void add_baseline(std::span<double> kw) const;

  /// Writes the plan with the least cost plus charges, exactly, and gives the contract's cost of it.
  virtual double respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const = 0;
  /// Whether a mean of two of its plans is usually a plan too.
  virtual bool divisible() const = 0;

  /// Adds its variables and rows, leaving out those that no incentive can make worthwhile.
  /// The variables' start values are those of the plan `start`.
  virtual Formulation formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                                solver::Model& model) const = 0;
  /// Its plan in a solution of that model. By default, what its levers add up to.
  virtual Moves interpret(const TimeGrid& grid, const Formulation& formulation,
                          std::span<const double> values) const;

  /// Reads the contract afresh, so that a slip in `respond` or `formulate` is not repeated here.
  virtual Verdict check(const TimeGrid& grid, const Moves& moves) const = 0;

  /// What to tell it, to bring a valid plan about.
  virtual std::vector<Signal> signals(const Moves& moves) const = 0;
  /// `sign` is +1 for more use and -1 for less.
  virtual Headroom headroom(int period, int sign) const = 0;
};

}  // namespace flexor::portfolio
