#pragma once

#include "io/output_folder.hpp"
#include "page/page.hpp"
#include "page/summary.hpp"
#include "plan/offer.hpp"

namespace flexor::plan {

void write_tables(io::OutputFolder& folder, const Offer& offer);
page::Summary summary_of(const portfolio::Portfolio& portfolio, const portfolio::Ask& window,
                         const Offer& offer);
page::Page report_of(const portfolio::Portfolio& portfolio, const portfolio::Ask& window, const Offer& offer);

}  // namespace flexor::plan
