#pragma once

#include "core/diagnostics.hpp"
#include "page/summary.hpp"
#include "settle/settle.hpp"

namespace flexor::settle {

page::Summary summary_of(const Event& event, const Settlement& settlement);
/// For standard output.
std::vector<std::string> lines_of(const Settlement& settlement);
/// Of members that are not measured, and of a result that could not be tested.
void warn_of(const Settlement& settlement, Diagnostics& diagnostics);

/// `12.3 kWh (10.1 to 14.5)`
std::string interval_text(const Total& total);

}  // namespace flexor::settle
