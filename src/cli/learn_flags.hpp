#pragma once

// What the commands that learn from a table share.

#include <algorithm>
#include <optional>
#include <span>

#include "cli/command.hpp"
#include "learn/table/dataset.hpp"

namespace flexor::cli {

Flag id_flag(std::string& id);

struct LearnFlags {
  learn::Roles roles;
  int seed = 1;

  /// The argument FILE, --target and --task.
  std::vector<Flag> for_target();
  /// Which columns to use, how to read them, and how to run.
  void add_to(std::vector<Flag>& flags, Invocation& invocation);
  /// Prints the warnings too.
  learn::Dataset read(Invocation& invocation);

  std::string file;
  std::string task = "auto";
};

}  // namespace flexor::cli
