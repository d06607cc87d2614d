#pragma once

// Delivery while an event runs: the readings so far against the plan's own forecast. It steers; it pays
// nobody.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "runtime/events.hpp"
#include "settle/event.hpp"

namespace flexor::runtime {

/// A plan's folder as `flexor settle` reads it. The last few are kept in memory, as they never change.
std::shared_ptr<const settle::Event> read_plan(Connection& db, Id plan);

struct Delivery {
  /// A zone and period in which a change is bought. All kW count in its direction.
  struct Period {
    Instant start;
    Instant end;
    std::string zone;
    /// +1 for more use, and -1 for less.
    int sign = -1;
    double required_kw = 0;
    double planned_kw = 0;
    /// Of the members that have readings in it, even of a part of it. Nothing if none has.
    std::optional<double> delivered_kw;
    /// What is planned for the others, unless they have opted out.
    double unread_kw = 0;

    /// Within a tenth, if those that are not read do as they are told.
    bool is_on_target() const { return delivered_kw.value_or(0) + unread_kw >= 0.9 * required_kw; }
  };
  std::vector<Period> periods;
  std::size_t called = 0;
  std::size_t measured = 0;
  /// Over the periods that have readings.
  double required_kwh = 0;
  double delivered_kwh = 0;
  /// In the latest of them.
  std::optional<bool> on_target;
};

/// Empty without an approved plan.
Delivery delivery_of(Connection& db, const Event& event, Instant now);

}  // namespace flexor::runtime
