#include "cli/portfolio_flags.hpp"

#include <algorithm>

#include "core/choice.hpp"

namespace flexor::cli {

void PortfolioFlags::add_to(std::vector<Flag>& flags, Invocation& invocation, Now now) {
  flags.push_back({"PORTFOLIO", "", "The portfolio's folder, or its workbook", &path_, true});
  if (now == Now::offered) flags.push_back({"--now", "TIME", "Act only from this time on", &now_});
  flags.push_back(date_order_flag(invocation));
  flags.push_back(decimal_flag(invocation));
}

Flag PortfolioFlags::request_flag() {
  return {"--request", "FILE", "In place of the portfolio's request.csv", &request_};
}

Flag PortfolioFlags::on_top_of_flag() {
  return {"--on-top-of", "DIR", "Take this schedule as the baseline", &on_top_of_};
}

Flag PortfolioFlags::choices_flag() {
  return {"--choices", "FILE", "Members' own hours and price factors, and who is out", &choices_};
}

std::vector<std::filesystem::path> PortfolioFlags::files() const {
  std::vector<std::filesystem::path> paths{path_, request_.value_or(path_), choices_.value_or(path_)};
  if (on_top_of_) paths.push_back(std::filesystem::path(*on_top_of_) / "signals.csv");
  return paths;
}

portfolio::Portfolio PortfolioFlags::read(Invocation& invocation, portfolio::ReadOptions options) const {
  options.request = request_;
  if (!options.now) options.now = now_;
  options.on_top_of = on_top_of_;
  options.choices = choices_;
  options.tables = invocation.read_options();
  portfolio::Portfolio portfolio = portfolio::read_portfolio(path_, options, invocation.diagnostics);
  invocation.print_warnings();
  return portfolio;
}

Flag gap_flag(double& gap) {
  return {.name = "--gap",
          .value = "SHARE",
          .help = "Stop once the plan is proven this near to the cheapest",
          .target = &gap,
          .range = Flag::Range{0, 0.99}};
}

void SolveFlags::add_to(std::vector<Flag>& flags, Invocation& invocation) {
  std::vector<std::string> solvers;
  for (const solver::Solver* solver : solver::solvers()) solvers.emplace_back(solver->name());
  flags.push_back(choice_flag("--method", "How to plan", method_, plan::method_names));
  flags.push_back(gap_flag(gap_));
  flags.push_back(time_limit_flag(invocation));
  flags.push_back(threads_flag(invocation));
  flags.push_back({.name = "--solver",
                   .value = "NAME",
                   .help = "The library for linear models",
                   .target = &solver_,
                   .choices = solvers});
}

plan::Options SolveFlags::options() const {
  const auto method = choice_named<plan::Method>(method_, plan::method_names).value_or(plan::Method());
  const auto solvers = solver::solvers();
  return {method, gap_, *std::find_if(solvers.begin(), solvers.end(), [&](const auto* solver) {
            return solver->name() == solver_;
          })};
}

}  // namespace flexor::cli
