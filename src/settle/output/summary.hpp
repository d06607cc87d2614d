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

/// Of a member that `history`, with the event in it, has in another event at the same time.
void warn_of_overlap(const Event& event, const Settlement& settlement, const trust::History& history,
                     Diagnostics& diagnostics);

}  // namespace flexor::settle
