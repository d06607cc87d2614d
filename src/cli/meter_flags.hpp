#pragma once

#include "cli/command.hpp"
#include "meter/options.hpp"
#include "meter/readings.hpp"

namespace flexor::cli {

/// Those that say how to read meter exports.
void add_meter_flags(std::vector<Flag>& flags, meter::Flags& meter);
Flag weather_flag(std::string& file);
Flag earlier_flag(std::vector<std::string>& paths);

/// Times without an offset are in `zone`, unless the flags name another.
meter::Readings read_meters(Invocation& invocation, const std::vector<std::string>& files, meter::Flags flags,
                            const TimeZone& zone);

}  // namespace flexor::cli
