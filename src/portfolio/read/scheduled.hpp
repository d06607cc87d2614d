#pragma once

#include <filesystem>

#include "portfolio/read/reading.hpp"

namespace flexor::portfolio {

/// Makes what the devices do under the signals in a schedule's folder their baseline.
void follow_schedule(Reading& reading, const std::filesystem::path& folder);

}  // namespace flexor::portfolio
