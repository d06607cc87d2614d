#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <span>

#include "core/diagnostics.hpp"
#include "io/document.hpp"
#include "meter/options.hpp"
#include "meter/readings.hpp"

namespace flexor::meter {

/// The readings of meter exports in any of the known formats, which their content tells apart. Of two values
/// for one period, that of the later file counts. Warnings go to `diagnostics`; errors are thrown, all at
/// once.
Readings read_readings(std::span<const std::filesystem::path> files, const Options& options,
                       Diagnostics& diagnostics);

/// The same for documents from anywhere, of which `load` gives one at a time.
Readings read_readings(std::size_t count, const std::function<io::Document(std::size_t)>& load,
                       const Options& options, Diagnostics& diagnostics);

}  // namespace flexor::meter
