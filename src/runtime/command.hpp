#pragma once

// The methods run as the commands that they are, each in a process of its own. So the service gives the same
// files as the command line, and outlives a method that takes too much memory.

#include <string>
#include <vector>

#include "runtime/folders.hpp"
#include "runtime/jobs.hpp"

namespace flexor::runtime {

/// Runs `flexor ARGUMENTS --out out` in the folder, and shows its progress. Throws its InputError, or
/// std::runtime_error where it failed otherwise or had to stop.
void run_command(Work& work, const Scratch& scratch, std::vector<std::string> arguments);

/// What it wrote, ready for a folder.
struct Output {
  Stowed files;
  Json summary;
};
Output take_output(Work& work, const Scratch& scratch);

}  // namespace flexor::runtime
