#pragma once

#include <string>
#include <string_view>

#include "meter/intake.hpp"

namespace flexor::meter {

/// Whether text starts as a file in AEMO's Meter Data File Format does.
bool is_nem(std::string_view text);

/// Takes in the active energy of a NEM12 file. Throws InputError where the rest cannot be read.
void read_nem12(const std::string& name, std::string text, Intake& intake);

}  // namespace flexor::meter
