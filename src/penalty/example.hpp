#pragma once

#include "portfolio/examples/examples.hpp"

namespace flexor::penalty {

/// Three made-up DC microgrids of four solar homes with batteries, and forty days of readings up to `day`.
portfolio::Example dc_homes(LocalDay day, std::uint64_t seed);

}  // namespace flexor::penalty
