#pragma once

#include <string>
#include <utility>
#include <vector>

#include "runtime/service.hpp"

namespace flexor::runtime {

/// Where its clock stands until the street is set up.
constexpr std::chrono::sys_days demo_dawn(std::chrono::year(2026) / 4 / 15);

/// Adds a made-up street, whose members answer signals with readings, and a request for each day. The clock
/// waits for the operator, and runs fast once a plan is approved. Gives the names and passwords of new users.
std::vector<std::pair<std::string, std::string>> start_demo(Service& service);

}  // namespace flexor::runtime
