#pragma once

#include "cli/command.hpp"
#include "meter/options.hpp"

namespace flexor::cli {

/// Those that say how to read meter exports.
void add_meter_flags(std::vector<Flag>& flags, meter::Flags& meter);
Flag weather_flag(std::string& file);

}  // namespace flexor::cli
