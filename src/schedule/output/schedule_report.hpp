#pragma once

#include "page/page.hpp"
#include "schedule/output/totals.hpp"

namespace flexor::schedule {

page::Page report_of(const portfolio::Portfolio& portfolio, const Schedule& schedule, const Totals& totals);

}  // namespace flexor::schedule
