#pragma once

// From a utility's events to our requests.

#include <vector>

#include "runtime/openadr/news.hpp"

namespace flexor::runtime {

/// The rows of `utility_events` that may still change.
std::vector<Row> open_events_of(Connection& db, const Utility& utility);
/// Makes, revises and cancels requests, so that they ask what the utility does.
void take_in(const Act& act, const Utility& utility, const News& news);

}  // namespace flexor::runtime
