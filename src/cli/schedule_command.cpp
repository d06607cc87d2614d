#include <fmt/core.h>

#include <algorithm>

#include "cli/portfolio_flags.hpp"
#include "core/text.hpp"
#include "plan/milp.hpp"
#include "plan/output/wording.hpp"
#include "schedule/community.hpp"
#include "schedule/output/schedule_files.hpp"
#include "schedule/output/schedule_report.hpp"
#include "solver/mps.hpp"

namespace flexor::cli {
namespace {

using portfolio::Portfolio;

std::vector<std::string> lines_of(const Portfolio& portfolio, const schedule::Schedule& result,
                                  const schedule::Totals& totals, double gap) {
  constexpr std::size_t most_told = 3;
  std::vector<std::string> lines{fmt::format(
      "{} to {}, against {} with no schedule. The peak is {} kW, against {} kW.",
      totals.bills == 1 ? "The bill comes" : counted(totals.bills, "bill") + " come",
      plan::money(portfolio, totals.sum.bill_after), plan::money(portfolio, totals.sum.bill_before),
      readable(totals.peak_after_kw), readable(totals.peak_before_kw))};
  if (result.supply && totals.sum.gain >= 0 && totals.kwh(schedule::Flow::unserved) == 0)
    lines.push_back(fmt::format("Together the members gain {} over their best alone.",
                                plan::money(portfolio, totals.sum.gain)));
  for (std::string& trouble : community_troubles(portfolio, result, totals))
    lines.push_back(std::move(trouble));
  for (std::size_t n = 0; n < std::min(most_told, result.concessions.size()); ++n)
    lines.push_back("Gave way: " + describe(portfolio, result.concessions[n]));
  if (result.concessions.size() > most_told)
    lines.push_back(counted(result.concessions.size() - most_told, "more limit") +
                    " gave way: see concessions.csv.");
  const plan::Plan& plan = result.plan;
  const bool keeps_peaks = result.supply && std::ranges::any_of(portfolio.members, [](const auto& member) {
                             return member.tariff.peak_price > 0;
                           });
  lines.push_back(fmt::format("Proven within {} of the best schedule{} (objective {}, lower bound {}).",
                              plan::gap_text(plan.gap),
                              keeps_peaks ? " that keeps each priced peak as it is alone" : "",
                              readable(plan.objective), readable(plan.lower_bound)));
  if (plan.gap > gap + 1e-6)
    lines.emplace_back(plan.stopped
                           ? "It was stopped before it reached --gap."
                           : "That is more than --gap; --method milp searches on until it is reached.");
  return lines;
}

class ScheduleCommand final : public Command {
 public:
  About about() const override {
    return {"schedule", "Run each home, or a whole community, for the lowest bill",
            R"(flexor schedule prosumers --from "2026-04-15 00:00" --to "2026-04-16 00:00" --out schedule)"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags{
        {"--from", "TIME", "The start of the schedule", &window_.from, true},
        {"--to", "TIME", "Its end", &window_.to, true},
        {"--community", "", "Buy together from suppliers.csv, and share the gain", &community_},
        out_flag(invocation)};
    portfolio_.add_to(flags, invocation, PortfolioFlags::Now::left_out);
    solve_.add_to(flags, invocation);
    flags.push_back({"--mps", "", "Also write the community as one model, model.mps", &mps_});
    return flags;
  }

  void run(Invocation& invocation) override {
    if (mps_ && !community_)
      throw InputError({"--mps"}, "homes have a model each", "Add --community, or leave it out");
    Portfolio portfolio = portfolio_.read(
        invocation, {.window = window_,
                     .purpose = community_ ? portfolio::Purpose::community : portfolio::Purpose::homes});
    io::OutputFolder folder = invocation.open_output(portfolio_.files());
    const plan::Options options = solve_.options();
    const schedule::Schedule result =
        (community_ ? schedule::schedule_communities : schedule::schedule_homes)(portfolio, options,
                                                                                 invocation.progress());
    const schedule::Totals totals = totals_of(portfolio, result);
    write_tables(folder, portfolio, result, totals);
    if (mps_ && result.supply) {
      folder.write(
          "model.mps",
          solver::to_mps(plan::whole_model(schedule::CommunityProblem(portfolio, *result.supply).problem())));
    } else {
      folder.drop("model.mps");
    }
    invocation.finish(folder, report_of(portfolio, result, totals), summary_of(portfolio, result, totals),
                      lines_of(portfolio, result, totals, options.gap));
  }

 private:
  PortfolioFlags portfolio_;
  SolveFlags solve_;
  portfolio::Window window_;
  bool community_ = false;
  bool mps_ = false;
};

}  // namespace

std::unique_ptr<Command> schedule_command() { return std::make_unique<ScheduleCommand>(); }

}  // namespace flexor::cli
