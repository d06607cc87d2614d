#pragma once

#include <span>
#include <vector>

#include "plan/prices/master.hpp"

namespace flexor::plan {

/// How far each price may move in a round. Some must climb to the shortfall price while others stay small,
/// so each has a reach of its own, which grows while the units ask for more of the same.
///
/// A limit that holds all day binds only now and then. So among many rows each sleeps, at a price of 0,
/// until it is found short.
class Leash {
 public:
  /// `guess` may be empty.
  Leash(const Problem& problem, const Quote& guess);

  Master::Box around(const Quote& centre) const;
  /// With no limit on the rows that are awake.
  Master::Box slack() const;

  /// Gives whether a sleeping row was short.
  bool wake(std::span<const double> missing_kw);
  /// `missing_kw` is what the units' answers to the prices tried left each row short of.
  void adapt(const Quote& centre, const Quote& tried, std::span<const double> missing_kw, bool better);
  /// Lets the prices go some of the way to where the master would take them.
  void loosen(const Quote& centre, const Quote& wanted);

 private:
  double most_;
  double first_reach_;
  std::vector<double> reach_;  // 0 while a row sleeps
};

}  // namespace flexor::plan
