#pragma once

// The devices' outbox. It is written in the transaction of the approval, and read by whatever reaches them.

#include <optional>
#include <string>
#include <vector>

#include "runtime/events.hpp"

namespace flexor::runtime {

struct Signal {
  Id id = 0;
  Id event = 0;
  Id portfolio = 0;
  Id member = 0;
  std::string site;
  std::string device;
  /// It is in force from `start` up to `stop`, which is earlier than planned if it was withdrawn.
  Instant start;
  Instant stop;
  /// As in signals.csv.
  std::string command;
  std::optional<double> kw;
};

/// Those that are in force at some time, of which `where` says more in SQL on `signals s`, `members m` and
/// `events e`: such as `s.stops_at > ? AND s.starts_at <= ?`.
std::vector<Signal> signals_where(Connection& db, std::string_view where, const store::Values& values);

/// From `from` on, the plan's signals take the place of the event's earlier ones. One that stays the same is
/// kept, so that its device notices nothing. Gives the start of the plan's first. Throws Refusal where
/// another event has one of the devices then.
std::optional<Instant> issue_signals(const Act& act, const Event& event, Id plan, Id folder, Instant from);
/// Ends them now.
void withdraw_signals(const Act& act, Id event);

/// A member that opts out before the start is neither paid, fined nor rated. After it, what it did counts.
void opt_out(const Act& act, Id event, Id member);
/// Sites that the portfolio no longer has are opted out of all that is to come.
void release_unlisted(const Act& act, Id portfolio);
/// Only until the event has begun.
void opt_in(const Act& act, Id event, Id member);

}  // namespace flexor::runtime
