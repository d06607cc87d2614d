#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

namespace flexor::cli {

/// Those that turn files into files, and so can be jobs of the service.
std::vector<std::unique_ptr<Command>> method_commands();
/// `serve`, and those that look after its database.
std::vector<std::unique_ptr<Command>> service_commands();
/// In the order of --help.
std::vector<std::unique_ptr<Command>> all_commands();

/// Runs `flexor ARGUMENTS`, and gives its exit status: 0 done, 2 bad input or usage, 1 anything else.
int run(const std::vector<std::string>& arguments, const Streams& streams);

}  // namespace flexor::cli
