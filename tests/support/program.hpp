#pragma once

#include <gtest/gtest.h>

#include <sstream>

#include "cli/program.hpp"
#include "support/scratch.hpp"

namespace flexor::test {

/// Runs command lines in this process, in a scratch folder.
class Program : public testing::Test {
 protected:
  int flexor(const std::vector<std::string>& arguments) {
    std::ostringstream printed, complained;
    const int status = cli::run(arguments, {printed, complained});
    out = printed.str();
    err = complained.str();
    return status;
  }

  std::string at(std::string_view name) const { return (folder.path() / name).string(); }

  Scratch folder;
  std::string out;
  std::string err;
};

}  // namespace flexor::test
