#pragma once

#include <string>
#include <vector>

#include "cli/invocation.hpp"

namespace flexor::cli {

/// Runs `flexor ARGUMENTS`, and gives its exit status: 0 done, 2 bad input or usage, 1 anything else.
int run(const std::vector<std::string>& arguments, const Streams& streams);

}  // namespace flexor::cli
