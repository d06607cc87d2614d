#include <fmt/core.h>

#include "cli/response_flags.hpp"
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

/// Which plans the bound is for, where not for all.
std::string_view scope_of(const reliable::Told* told) {
  return told != nullptr && told->is_steered() ? " on the same terms" : "";
}

std::vector<std::string> lines_of(const Portfolio& portfolio, const plan::Plan& plan,
                                  const plan::Calls& calls, const plan::Options& options,
                                  const reliable::Told* told) {
  std::vector<std::string> lines{fmt::format(
      "The request is {}{}{}. The plan calls {} of {}, for {}.", plan.met() ? "met" : "not met",
      plan::from_when(portfolio.grid, portfolio.asks),
      told != nullptr && told->is_unsure() ? " if all respond" : "", readable_count(calls.total.devices),
      counted(portfolio.device_ids.size(), "device"), plan::money(portfolio, plan.cost))};
  if (told != nullptr) {
    for (std::string& line : reliable::lines_of(*told)) lines.push_back(std::move(line));
  }
  if (!plan.met()) {
    const plan::Shortfall largest = shortfalls_of(plan, portfolio.grid.hours()).front();
    lines.push_back(fmt::format("It falls short by {} kWh. Most of all: {}", readable(plan.shortfall_kwh),
                                describe(portfolio, largest)));
  }
  // The gap of a search for rows out of reach says nothing of the cost.
  if (told != nullptr && told->strategy.confidence && !told->result.reached) return lines;
  lines.push_back(fmt::format("Proven within {} of the best plan{} (objective {}, lower bound {}).",
                              plan::gap_text(plan.gap), scope_of(told), readable(plan.objective),
                              readable(plan.lower_bound)));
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
    std::vector<Flag> flags{out_flag(invocation), portfolio_.request_flag(), portfolio_.on_top_of_flag(),
                            portfolio_.choices_flag()};
    portfolio_.add_to(flags, invocation);
    responses_.add_to(flags);
    solve_.add_to(flags, invocation);
    flags.push_back({"--mps", "", "Also write the whole problem as one model, model.mps", &mps_});
    return flags;
  }

  void run(Invocation& invocation) override {
    const Portfolio portfolio = responses_.read_portfolio(invocation, portfolio_);
    std::vector<std::filesystem::path> inputs = portfolio_.files();
    for (std::filesystem::path& file : responses_.files()) inputs.push_back(std::move(file));
    io::OutputFolder folder = invocation.open_output(inputs);
    const plan::Options options = solve_.options();
    if (!responses_.apply_to(portfolio)) {
      reliable::drop_tables(folder);
      return write(invocation, folder, portfolio,
                   make_plan(portfolio, portfolio.asks, options, invocation.progress()), nullptr);
    }
    if (mps_ && responses_.may_steer(portfolio))
      throw InputError({"--mps"}, "the model would trust and call every member, and so not be this plan's",
                       "Leave it out");
    const reliable::Told told = responses_.plan(invocation, portfolio_, portfolio, options);
    write_tables(folder, told);
    write(invocation, folder, portfolio, told.result.plan, &told);
  }

 private:
  void write(Invocation& invocation, io::OutputFolder& folder, const Portfolio& portfolio,
             const plan::Plan& plan, const reliable::Told* told) const {
    const plan::Calls calls = calls_of(portfolio, plan);
    write_tables(folder, portfolio, plan, calls);
    if (mps_) {
      const plan::Problem problem = plan::make_problem(portfolio, requirements(portfolio, portfolio.asks));
      folder.write("model.mps", solver::to_mps(plan::whole_model(problem)));
    } else {
      folder.drop("model.mps");
    }
    page::Page report = report_of(portfolio, plan, calls, scope_of(told));
    page::Summary summary = summary_of(portfolio, plan, calls);
    if (told != nullptr) {
      add_to(report, *told);
      add_to(summary, *told);
    }
    invocation.finish(folder, std::move(report), std::move(summary),
                      lines_of(portfolio, plan, calls, solve_.options(), told));
  }

  ResponseFlags responses_;
  PortfolioFlags portfolio_;
  SolveFlags solve_;
  bool mps_ = false;
};

}  // namespace

std::unique_ptr<Command> plan_command() { return std::make_unique<PlanCommand>(); }

}  // namespace flexor::cli
