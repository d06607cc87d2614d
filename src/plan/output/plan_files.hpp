#pragma once

#include "io/output_folder.hpp"
#include "page/summary.hpp"
#include "plan/output/calls.hpp"

namespace flexor::plan {

/// The schedule and the signals, and all that settling needs after the portfolio has changed.
void write_tables(io::OutputFolder& folder, const portfolio::Portfolio& portfolio, const Plan& plan,
                  const Calls& calls);

page::Summary summary_of(const portfolio::Portfolio& portfolio, const Plan& plan, const Calls& calls);

/// Of those, the ones that say what devices do: schedule.csv, signals.csv and temperatures.csv.
void write_device_tables(io::OutputFolder& folder, const portfolio::Portfolio& portfolio, const Plan& plan);

}  // namespace flexor::plan
