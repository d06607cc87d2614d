#pragma once

#include "plan/output/plan_charts.hpp"

namespace flexor::plan {

/// Charges, temperatures and who is switched when, as far as the portfolio has any.
std::vector<page::Section> device_sections(const TimeAxis& axis, const portfolio::Portfolio& portfolio,
                                           const Plan& plan, const Calls& calls);

}  // namespace flexor::plan
