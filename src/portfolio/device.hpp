#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "core/time_grid.hpp"
#include "portfolio/series.hpp"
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
  Move(int when, double kw, int whose = 0) : period(when), part(whose), change_kw(kw) {}

  int period = 0;
  /// Which of its devices moves, where several are planned as one.
  int part = 0;
  /// Planned minus baseline.
  double change_kw = 0;

  bool operator==(const Move&) const = default;
};

/// One device's plan, in order of part and time. Empty means that it follows its baseline.
using Moves = std::vector<Move>;

/// A smaller change is rounding, and no move.
constexpr double least_change_kw = 1e-7;

/// The sum of the changes' sizes, in kW for one period.
double movement(const Moves& moves);
/// 0 where there is no move.
double change_in(const Moves& moves, int period);
/// Adds its changes to a value for each period.
void add_changes(const Moves& moves, std::span<double> kw);
/// The moves of a change in each period, starting with `first`.
Moves moves_of(std::span<const double> change_kw, int first);

/// The change that a site's connection leaves a device in each period. Empty where there is no limit.
struct Room {
  std::span<const double> least_kw;
  std::span<const double> most_kw;

  bool limited() const { return !most_kw.empty(); }
  /// The allowed change that is nearest to one.
  double nearest(int period, double change_kw) const {
    return limited() ? std::max(least_kw[period], std::min(most_kw[period], change_kw)) : change_kw;
  }
  bool allows(int period, double change_kw) const {
    return !limited() || (change_kw > least_kw[period] - 1e-9 && change_kw < most_kw[period] + 1e-9);
  }
};

/// What a device is charged, beside its contract's cost, when it answers prices.
struct Prices {
  /// For one more kW in each period.
  std::span<const double> per_kw;
  /// For each kW of change either way in a period. A tiny one settles ties toward moving less.
  double effort = 0;
  /// No move leaves it. Where it excludes a change of 0, the answer may still have no move.
  Room room;

  double charge_for(const Moves& moves) const;
};

/// In which periods something outside the device wants its use lower, or higher.
struct Incentives {
  std::vector<bool> lower;
  std::vector<bool> higher;

  bool favour(int period, double change_kw) const {
    return (change_kw < 0 && lower[period]) || (change_kw > 0 && higher[period]);
  }
};

/// What a member wants of a device. When a home cannot have all of it, the last here gives way first.
enum class Aim { comfort, departure, reserve };

/// An aim that a plan misses.
struct Miss {
  Aim aim = Aim::comfort;
  /// From the first period that misses it to the last.
  Periods periods;
  /// At worst.
  double amount = 0;
  std::string_view unit;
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

  /// A bound of a variable that serves an aim: `sign` × variable ≥ `sign` × `wanted`.
  struct Wish {
    Aim aim = Aim::comfort;
    int variable = 0;
    int sign = 1;
    double wanted = 0;
    /// The bound that is left when the wish gives way.
    double utmost = 0;
  };
  std::vector<Wish> wishes;
  /// Of each device, where several are planned as one.
  std::vector<Formulation> parts;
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
constexpr std::array<std::string_view, 5> command_names{"off", "limit", "setpoint", "hold", "start"};
inline std::string_view name_of(Command command) { return command_names[static_cast<std::size_t>(command)]; }

struct Signal {
  Periods periods;
  Command command = Command::off;
  /// The net use that a limit or a setpoint names.
  double kw = 0;
};

/// Adds one period's command, or lengthens the last signal where that says the same.
void add_signal(std::vector<Signal>& signals, int period, Command command, double kw = 0);

/// Calls visit(period, signal) for each period of the grid that a signal covers.
template <class Visit>
void each_period(std::span<const Signal> signals, const TimeGrid& grid, Visit visit) {
  for (const Signal& signal : signals) {
    for (int t = std::max(0, signal.periods.first); t < std::min(grid.size(), signal.periods.last); ++t)
      visit(t, signal);
  }
}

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

  /// Writes the plan with the least cost plus charges, and gives the contract's cost of it.
  virtual double respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const = 0;
  /// No plan comes to less than this, where `respond` came to `answered`. Most kinds answer exactly.
  virtual double lower_bound(const TimeGrid& /*grid*/, const Prices& /*prices*/, double answered) const {
    return answered;
  }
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

  /// The aims that a plan misses, also where its contract allows that.
  virtual std::vector<Miss> misses(const TimeGrid& /*grid*/, const Moves& /*moves*/) const { return {}; }
  /// The device whose contract is its aims, widened just enough for this plan. Null where it has none.
  virtual std::unique_ptr<Device> conceding(const TimeGrid& /*grid*/, const Moves& /*moves*/) const {
    return nullptr;
  }
  /// The device whose baseline is what it does under a schedule's signals, which may reach past the grid.
  /// Null where they change nothing.
  virtual std::unique_ptr<Device> following(const TimeGrid& /*grid*/, std::span<const Signal> /*signals*/,
                                            SeriesStore& /*store*/) const {
    return nullptr;
  }
};

/// The most that some devices could change in a period together, in one direction.
double reach_kw(std::span<const Device* const> devices, int period, int sign);

}  // namespace flexor::portfolio
