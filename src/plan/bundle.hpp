#pragma once

#include <deque>
#include <vector>

#include "plan/problem.hpp"

namespace flexor::plan {

/// The devices behind one connection, planned as one. A move's `part` says whose it is.
///
/// A row for each site's limit would not scale. So the site answers prices itself: its devices do as they
/// like where that fits, and otherwise take turns in the room that the others leave.
class Bundle final : public portfolio::Device {
 public:
  Bundle(std::vector<const Device*> members, const portfolio::Connection& connection)
      : members_(std::move(members)), connection_(&connection) {}

  double baseline_kw(int period) const override;
  double respond(const TimeGrid& grid, const portfolio::Prices& prices, Moves& moves) const override;
  double lower_bound(const TimeGrid& grid, const portfolio::Prices& prices, double answered) const override;
  bool divisible() const override;
  portfolio::Formulation formulate(const TimeGrid& grid, const portfolio::Incentives& incentives,
                                   const Moves& start, solver::Model& model) const override;
  Moves interpret(const TimeGrid& grid, const portfolio::Formulation& formulation,
                  std::span<const double> values) const override;
  portfolio::Verdict check(const TimeGrid& grid, const Moves& moves) const override;
  /// Signals are sent to its members.
  std::vector<portfolio::Signal> signals(const Moves& /*moves*/) const override { return {}; }
  portfolio::Headroom headroom(int period, int sign) const override;

  /// A plan for each member.
  std::vector<Moves> apart(const Moves& moves) const;

 private:
  std::vector<const Device*> members_;
  const portfolio::Connection* connection_;
};

/// A problem in which the units that share a connection are one.
class Bundled {
 public:
  /// The problem must outlive it.
  explicit Bundled(const Problem& problem);
  Bundled(const Bundled&) = delete;
  Bundled& operator=(const Bundled&) = delete;
  ~Bundled() = default;

  const Problem& problem() const { return bundles_.empty() ? given_ : joined_; }
  /// From an answer for each of its units, one for each of the given problem's.
  std::vector<Answer> apart(std::vector<Answer> answers) const;

 private:
  const Problem& given_;
  Problem joined_;
  /// They are the first units.
  std::deque<Bundle> bundles_;
  std::vector<std::vector<UnitIndex>> members_;
};

}  // namespace flexor::plan
