#pragma once

#include "portfolio/examples/examples.hpp"

namespace flexor::grid {

/// A made-up low-voltage network of 236 buses, under `network/`, and a portfolio of its 96 homes. That is the
/// size of the network in Silva (2023), which is not published.
portfolio::Example feeder(LocalDay day, int days, std::uint64_t seed);

}  // namespace flexor::grid
