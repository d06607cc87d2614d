#pragma once

#include "portfolio/read/reading.hpp"

namespace flexor::portfolio {

/// Gives a Connection to each site whose limits a plan could break. A limit that the baseline breaks is
/// widened to that, and a charge that the limit puts out of reach is lowered; each with a warning.
void fit_to_connections(Reading& reading);

}  // namespace flexor::portfolio
