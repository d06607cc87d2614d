#pragma once

#include <vector>

#include "meter/intake.hpp"

namespace flexor::meter {

/// Lays the pieces of each site on one grid, a later value over an earlier one, and adds its channels up to
/// net use. A site that cannot be laid out is reported and left out.
std::vector<Site> assemble(Intake& intake);

}  // namespace flexor::meter
