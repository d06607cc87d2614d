#pragma once

#include <span>
#include <vector>

#include "portfolio/device.hpp"

namespace flexor::portfolio {

/// What a site's import and export limits leave its devices together.
struct Connection {
  /// Of their summed change, in each period.
  std::vector<double> least_kw;
  std::vector<double> most_kw;
  /// A plan for each device, in the order of the entries, with which they fit.
  std::vector<Moves> known;

  /// For a site with this net use under no plan.
  static Connection around(std::span<const double> use_kw, double import_limit_kw, double export_limit_kw);

  Room room() const { return {least_kw, most_kw}; }
  /// Makes these plans the known ones, and widens the room to them.
  void admit(std::vector<Moves> plans);
  /// Whether the devices could leave the room at all.
  bool could_bind(std::span<const Device* const> devices) const;
};

/// The plans of one site's devices, improved one at a time in the room that the others leave.
class Turns {
 public:
  Turns(std::span<const Device* const> devices, const TimeGrid& grid, const Prices& prices);

  /// Each device's best answer as if it had no limit.
  void start_free();
  /// Plans that keep their contracts.
  void start_from(std::span<const Moves> plans);
  /// Gives each device a turn, and keeps what fits better, or fits as well and costs less. Gives whether
  /// anything changed. With `until_fit` it ends as soon as the plans fit.
  bool go_round(bool until_fit);

  /// By how much the plans are outside the room, summed over the periods.
  double excess_kw() const;
  /// The contracts' cost plus the charges.
  double total() const;
  std::span<const Moves> plans() const { return plans_; }
  std::span<const double> costs() const { return costs_; }

 private:
  void add(const Moves& moves, double factor);

  std::span<const Device* const> devices_;
  const TimeGrid& grid_;
  Prices prices_;
  std::vector<Moves> plans_;
  std::vector<double> costs_;
  std::vector<double> change_kw_;
};

}  // namespace flexor::portfolio
