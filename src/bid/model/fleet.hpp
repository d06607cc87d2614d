#pragma once

#include <span>
#include <vector>

#include "bid/bid.hpp"

namespace flexor::bid {

using Terms = std::vector<solver::Term>;

inline void add_to(Terms& sum, const Terms& terms, double factor) {
  for (const solver::Term& term : terms) sum.push_back({term.variable, term.factor * factor});
}

inline double value_of(const Terms& terms, std::span<const double> values) {
  double sum = 0;
  for (const solver::Term& term : terms) sum += term.factor * values[term.variable];
  return sum;
}

/// The devices' own rows in every scenario, tied by what is decided the day before: a unit on, a load off,
/// the start of a run, and the periods in which a member's device may be steered.
class Fleet {
 public:
  struct Ledger {
    /// For each entry.
    std::vector<portfolio::Formulation> parts;
    /// For each period.
    std::vector<Terms> change_kw;
    Terms fuel;
    Terms payments;
  };

  Fleet(const Problem& problem, solver::Model& model);

  const Ledger& in(std::size_t scenario) const { return ledgers_[scenario]; }
  Terms signals() const;

  /// Takes back the leave to steer where no scenario uses it.
  void drop_idle_signals(std::span<double> values) const;
  Commitment commitment(std::span<const double> values) const;
  std::vector<Notice> notices(std::span<const double> values) const;
  /// It may come from the fleet of other scenarios. `only_members` leaves the units free.
  void hold(const Commitment& commitment, bool only_members, solver::Model& model) const;

 private:
  struct Choice {
    int number = 0;
    int variable = 0;
    Notice notice;
    /// The kW that it allows, in all scenarios.
    Terms steered_kw;
  };

  void add_for_all(std::size_t entry);
  void add_for_each(std::size_t entry);
  void add_connections(std::size_t scenario);
  void ask_leave(std::size_t entry);
  void book(std::size_t scenario, portfolio::Formulation part, const Terms& costs, bool is_fuel);

  const Problem& problem_;
  solver::Model* model_;  // only while it is being built
  std::vector<Ledger> ledgers_;
  std::vector<Choice> choices_;
};

}  // namespace flexor::bid
