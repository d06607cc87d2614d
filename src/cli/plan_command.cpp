#include <fmt/core.h>

#include "cli/portfolio_flags.hpp"
#include "core/text.hpp"
#include "plan/milp.hpp"
#include "plan/output/plan_files.hpp"
#include "plan/output/plan_report.hpp"
#include "plan/output/shortfall.hpp"
#include "plan/output/wording.hpp"
#include "solver/mps.hpp"

namespace flexor::cli {
namespace {

using portfolio::Portfolio;

std::vector<std::string> lines_of(const Portfolio& portfolio, const plan::Plan& plan,
                                  const plan::Calls& calls, const plan::Options& options) {
  std::vector<std::string> lines{
      fmt::format("The request is {}{}. The plan calls {} of {}, for {}.", plan.met() ? "met" : "not met",
                  plan::from_when(portfolio.grid, portfolio.asks), readable_count(calls.total.devices),
                  counted(portfolio.device_ids.size(), "device"), plan::money(portfolio, plan.cost))};
  if (!plan.met()) {
    const plan::Shortfall largest = shortfalls_of(plan, portfolio.grid.hours()).front();
    lines.push_back(fmt::format("It falls short by {} kWh. Most of all: {}", readable(plan.shortfall_kwh),
                                describe(portfolio, largest)));
  }
  lines.push_back(fmt::format("Proven within {} of the best plan (objective {}, lower bound {}).",
                              plan::percent(plan.gap), readable(plan.objective), readable(plan.lower_bound)));
  if (plan.gap <= options.gap + 1e-6) return lines;
  if (plan.stopped) {
    lines.emplace_back("It was stopped before it reached --gap.");
  } else if (options.method != plan::Method::milp) {
    lines.emplace_back("That is more than --gap; --method milp searches on until it is reached.");
  }
  return lines;
}

class PlanCommand final : public Command {
 public:
  About about() const override {
    return {"plan", "Find the cheapest way to meet a request, and prove how near it is",
            "flexor plan houses --out plan --now \"2026-04-15 06:00\""};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags{out_flag(invocation), portfolio_.request_flag(), portfolio_.on_top_of_flag()};
    portfolio_.add_to(flags, invocation);
    solve_.add_to(flags, invocation);
    flags.push_back({"--mps", "", "Also write the whole problem as one model, model.mps", &mps_});
    return flags;
  }

  void run(Invocation& invocation) override {
    const Portfolio portfolio = portfolio_.read(invocation);
    io::OutputFolder folder = invocation.open_output(portfolio_.files());
    const plan::Options options = solve_.options();
    const plan::Plan plan = plan::make_plan(portfolio, portfolio.asks, options, invocation.progress());
    const plan::Calls calls = calls_of(portfolio, plan);
    write_tables(folder, portfolio, plan, calls);
    if (mps_) {
      const plan::Problem problem = plan::make_problem(portfolio, requirements(portfolio, portfolio.asks));
      folder.write("model.mps", solver::to_mps(plan::whole_model(problem)));
    } else {
      folder.drop("model.mps");
    }
    invocation.finish(folder, report_of(portfolio, plan, calls), summary_of(portfolio, plan, calls),
                      lines_of(portfolio, plan, calls, options));
  }

 private:
  PortfolioFlags portfolio_;
  SolveFlags solve_;
  bool mps_ = false;
};

}  // namespace

std::unique_ptr<Command> plan_command() { return std::make_unique<PlanCommand>(); }

}  // namespace flexor::cli
