#pragma once

#include <string>
#include <string_view>

#include "meter/intake.hpp"

namespace flexor::meter {

/// Takes in the active electricity of a Green Button feed (NAESB ESPI). A usage point without a title is
/// named `file_site`. Throws InputError.
void read_green_button(const std::string& name, std::string_view text, const std::string& file_site,
                       Intake& intake);

}  // namespace flexor::meter
