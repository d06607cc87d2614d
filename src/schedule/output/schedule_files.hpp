#pragma once

#include "io/output_folder.hpp"
#include "page/summary.hpp"
#include "schedule/output/totals.hpp"

namespace flexor::schedule {

void write_tables(io::OutputFolder& folder, const portfolio::Portfolio& portfolio, const Schedule& schedule,
                  const Totals& totals);
page::Summary summary_of(const portfolio::Portfolio& portfolio, const Schedule& schedule,
                         const Totals& totals);

}  // namespace flexor::schedule
