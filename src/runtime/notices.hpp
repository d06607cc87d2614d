#pragma once

// What members' own systems know of their signals. Their VENs fetch it, and their webhooks are sent it.

#include <optional>

#include "runtime/events.hpp"

namespace flexor::runtime {

/// Brings an event's notices up to date, for the members that have a VEN or a webhook or for one of them, and
/// sends what has changed to their webhooks. Nothing is told before the event is announced.
void give_notice(const Act& act, Id event, std::optional<Id> member = {});

/// Begins the enrolment of a member's system: gives the member's row, and holds its portfolio's lock. Throws
/// Refusal where there is none.
Row locked_member(const Act& act, Id member);
/// The events that a system that is enrolled now must still hear of.
std::vector<Id> open_events_of(const Act& act, Id member);

}  // namespace flexor::runtime
