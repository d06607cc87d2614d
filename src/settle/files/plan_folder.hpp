#pragma once

#include <filesystem>

#include "core/diagnostics.hpp"
#include "settle/event.hpp"

namespace flexor::settle {

/// From the folder that `flexor plan` wrote, and nothing else. Throws InputError.
Event read_event(const std::filesystem::path& folder, Diagnostics& diagnostics);

}  // namespace flexor::settle
