#pragma once

#include <optional>

#include "runtime/events.hpp"
#include "runtime/jobs.hpp"

namespace flexor::runtime {

/// Queues a settlement by the readings that had arrived at `as_of`, and gives its id. `options` are flags of
/// `flexor settle`. Settling again pays only the difference.
Id order_settlement(const Act& act, Id event, const Json& options, std::optional<Instant> as_of = {});
/// The job "settlement".
void make_settlement(Work& work);

}  // namespace flexor::runtime
