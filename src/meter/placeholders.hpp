#pragma once

#include "meter/piece.hpp"

namespace flexor::meter {

/// Makes gaps of the numbers that loggers write for no value: nines far out of range, such as -9999, and the
/// one negative value of an import or export that is otherwise positive.
void blank_placeholders(Piece& piece, Diagnostics& diagnostics);

}  // namespace flexor::meter
