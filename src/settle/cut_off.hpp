#pragma once

#include <optional>

#include "settle/event.hpp"

namespace flexor::settle {

/// The needs and moves before a period, and the members that have some. Costs stay those of the whole plan.
Event cut_off(Event event, int end);

/// What is to be settled of an event that was cancelled then: its whole periods before. A device's cost is
/// that of the part of its work that lay in them. Nothing where all was done by then. Throws InputError where
/// nothing was asked by then.
std::optional<Event> cancelled_at(const Event& event, Instant time);

}  // namespace flexor::settle
