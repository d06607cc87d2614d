#pragma once

// What the commands that plan for members who may not respond share.

#include <map>

#include "cli/portfolio_flags.hpp"
#include "meter/options.hpp"
#include "reliable/output.hpp"

namespace flexor::cli {

/// --min-rate, --rotation and --cars-last.
void add_strategy_flags(std::vector<Flag>& flags, reliable::Strategy& strategy);

/// The flags of `plan` that say whom to trust, whom to spare, and which plan to go on with.
class ResponseFlags {
 public:
  void add_to(std::vector<Flag>& flags);
  /// With --resume, the portfolio is laid on that plan's horizon.
  portfolio::Portfolio read_portfolio(Invocation& invocation, const PortfolioFlags& flags);
  /// Those named on the command line.
  std::vector<std::filesystem::path> files() const;

  /// Whether any of this may change the plan, or else bears on what is told of it.
  bool may_steer(const portfolio::Portfolio& portfolio) const;
  bool apply_to(const portfolio::Portfolio& portfolio) const;
  /// Reads the files, and plans. The result points into this.
  reliable::Told plan(Invocation& invocation, const PortfolioFlags& flags,
                      const portfolio::Portfolio& portfolio, const plan::Options& options);

 private:
  portfolio::Portfolio read_on_horizon(Invocation& invocation, const PortfolioFlags& flags);
  void check_resume(Invocation& invocation, const std::string& now);
  trust::History read_history(Invocation& invocation, const settle::Event& event) const;
  void follow(Invocation& invocation, const std::string& now, const portfolio::Portfolio& portfolio,
              const Calendar& calendar);

  reliable::Strategy strategy_;
  std::string selection_{reliable::selection_names.front()};
  std::string history_;
  std::vector<std::string> earlier_;
  std::string label_;
  std::string weather_;
  std::string resume_;
  std::vector<std::string> meters_;
  meter::Flags meter_;

  settle::Event resumed_;
  std::map<Names::Index, portfolio::Availability> chosen_hours_;
  std::optional<reliable::Course> course_;
  reliable::Result result_;
};

}  // namespace flexor::cli
