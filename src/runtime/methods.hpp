#pragma once

// Any other command as a job.

#include <optional>
#include <string>
#include <vector>

#include "runtime/folders.hpp"
#include "runtime/jobs.hpp"

namespace flexor::runtime {

/// A command, and what the folder that it runs in is to hold.
struct Method {
  std::string command;
  std::vector<std::string> arguments;
  Stowed files;
  /// As `portfolio`, with its `history.csv`.
  std::optional<Id> portfolio;
  /// The portfolio's readings of that time, under `readings/`, which as an argument stands for its files.
  std::optional<std::pair<Instant, Instant>> readings;
  /// Their results, each as `job-ID`.
  std::vector<Id> jobs;
};

/// Throws InputError for a command that is no method, and for an argument that could name a file elsewhere.
Id order_method(const Act& act, const Method& method);
/// The job "method".
void run_method(Work& work);

}  // namespace flexor::runtime
