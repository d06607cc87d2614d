#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

namespace flexor::cli {

/// In the order of --help.
std::vector<std::unique_ptr<Command>> all_commands();

/// Runs `flexor ARGUMENTS`, and gives its exit status: 0 done, 2 bad input or usage, 1 anything else.
int run(const std::vector<std::string>& arguments, const Streams& streams);

}  // namespace flexor::cli
