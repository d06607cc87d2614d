#pragma once

#include "portfolio/examples/examples.hpp"

namespace flexor::bid {

/// The microgrid of Tostado-Véliz et al., with the payments and the devices of their Tables 2 and 3. Its
/// profiles and its rivals' prices, which the paper only draws, are made up in their shape.
portfolio::Example microgrid(LocalDay day);

}  // namespace flexor::bid
