#pragma once

#include <optional>
#include <span>

#include "meter/options.hpp"
#include "meter/piece.hpp"

namespace flexor::meter {

/// Finds which of a file's pieces of energy, each sorted by time, are cumulative registers. Throws InputError
/// where the values could be either and `stamp` does not say.
void mark_registers(std::span<Piece> pieces, std::optional<Stamp> stamp, Diagnostics& diagnostics);

/// The energy between a register's readings. Stray values are passed over. A short gap is filled evenly; a
/// longer one, a reset and a leap stay gaps. Each of those is told to `diagnostics`. Throws InputError if the
/// register often runs backwards.
Piece intervals_of_register(Piece readings, Diagnostics& diagnostics);

}  // namespace flexor::meter
