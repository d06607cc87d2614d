#pragma once

#include "baseline/predict.hpp"

namespace flexor::baseline {

/// Least squares on a level for each period of the week and, if there are temperatures, a line in them that
/// may bend at CalTRACK's knots. It sees only the frame's hours, so their slopes are their own.
void regress(const Evidence& evidence, Targets targets, Sheet& kw);

}  // namespace flexor::baseline
