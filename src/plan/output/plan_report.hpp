#pragma once

#include "page/page.hpp"
#include "plan/output/calls.hpp"

namespace flexor::plan {

/// The plan for a person. It shows only so many zones, devices and sites, so its size is bounded.
/// `scope` says which plans the bound is for, where not for all, such as " with these margins".
page::Page report_of(const portfolio::Portfolio& portfolio, const Plan& plan, const Calls& calls,
                     std::string_view scope = {});

}  // namespace flexor::plan
