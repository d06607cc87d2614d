#pragma once

// What the commands that read and plan a portfolio share.

#include "cli/command.hpp"
#include "plan/solve.hpp"
#include "portfolio/read/read.hpp"

namespace flexor::cli {

class PortfolioFlags {
 public:
  /// A command that states its own start has no --now.
  enum class Now { offered, left_out };

  /// The argument PORTFOLIO, --now, and how to read its tables.
  void add_to(std::vector<Flag>& flags, Invocation& invocation, Now now = Now::offered);
  Flag request_flag();
  Flag on_top_of_flag();
  Flag choices_flag();
  /// Prints the warnings too. A time in the options goes before --now.
  portfolio::Portfolio read(Invocation& invocation, portfolio::ReadOptions options = {}) const;

  const std::string& path() const { return path_; }
  const std::optional<std::string>& now() const { return now_; }
  /// Those named on the command line.
  std::vector<std::filesystem::path> files() const;

 private:
  std::string path_;
  std::optional<std::string> request_;
  std::optional<std::string> now_;
  std::optional<std::string> on_top_of_;
  std::optional<std::string> choices_;
};

Flag gap_flag(double& gap);

class SolveFlags {
 public:
  void add_to(std::vector<Flag>& flags, Invocation& invocation);
  plan::Options options() const;

 private:
  std::string method_{plan::method_names.front()};
  std::string solver_{solver::solvers().front()->name()};
  double gap_ = plan::Options().gap;
};

}  // namespace flexor::cli
