#include <algorithm>

#include "cli/portfolio_flags.hpp"
#include "core/choice.hpp"
#include "grid/output/cure_files.hpp"
#include "grid/output/study_files.hpp"
#include "grid/output/study_report.hpp"
#include "grid/sites.hpp"
#include "network/read/read.hpp"
#include "portfolio/read/read.hpp"
#include "trust/history_file.hpp"

namespace flexor::cli {
namespace {

using portfolio::Portfolio;

/// A study keeps no plan, so it may be far longer than one: a leap year, and a lookahead.
constexpr Days longest_study{400};

class GridCommand final : public Command {
 public:
  About about() const override {
    return {"grid", "Find where a network breaks its limits, and cure it with flexibility",
            "flexor grid feeder/network --portfolio feeder --cure --out study"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    const auto limit = [](const char* name, const char* value, const char* help, double& target,
                          double most) {
      return Flag{
          .name = name, .value = value, .help = help, .target = &target, .range = Flag::Range{0, most}};
    };
    return {
        {"NETWORK", "", "A MATPOWER .m file, pandapower JSON, or a folder or workbook of tables", &network_,
         true},
        out_flag(invocation),
        {"--portfolio", "DIR", "Sites whose use is added at their buses, period by period", &portfolio_},
        {"--from", "TIME", "With --to: study these days, in place of the request's or the series'", &from_},
        {"--to", "TIME", "The end of that time", &to_},
        {"--now", "TIME", "Start no earlier than this", &now_},
        limit("--vmin", "PU", "The lowest voltage allowed", limits_.lowest_pu, 2),
        limit("--vmax", "PU", "The highest", limits_.highest_pu, 2),
        limit("--max-loading", "PERCENT", "The highest loading allowed", limits_.loading_percent, 1e6),
        {"--brief", "", "Leave out voltages.csv and loadings.csv, which grow large", &brief_},
        {"--cure", "", "Plan the portfolio's devices so that the violations go", &cure_},
        choice_flag("--method", "How to cure; the last two are the thesis's baselines", method_,
                    grid::method_names),
        {"--history", "FILE", "A history.csv, for the members' rates in --method rate", &history_},
        gap_flag(gap_),
        seed_flag(seed_),
        time_limit_flag(invocation),
        threads_flag(invocation),
        date_order_flag(invocation),
        decimal_flag(invocation)};
  }

  void run(Invocation& invocation) override {
    check_flags(invocation);
    const network::Network network =
        network::read_network(network_, invocation.read_options(), invocation.diagnostics);
    const network::PowerFlow flow(network);
    if (portfolio_.empty()) return study({network, nullptr, limits_}, flow, {}, invocation);

    Portfolio portfolio = read_portfolio(invocation);
    const grid::SiteNodes site_nodes =
        grid::place_sites(portfolio, network, portfolio_, invocation.diagnostics);
    const network::Demand demand = grid::baseline_demand(portfolio, network, site_nodes);
    if (cure_) return cure(portfolio, flow, site_nodes, demand, invocation);
    study({network, &portfolio.grid, limits_}, flow, demand, invocation);
  }

 private:
  io::OutputFolder open_output(Invocation& invocation) const {
    invocation.print_warnings();
    return invocation.open_output({network_, portfolio_, history_});
  }

  void study(const grid::Scene& scene, const network::PowerFlow& flow, const network::Demand& demand,
             Invocation& invocation) const {
    io::OutputFolder folder = open_output(invocation);
    const grid::Study study =
        grid::make_study(flow, demand, limits_, scene.times, network_, invocation.progress());
    write_study(folder, scene, study);
    grid::drop_cure(folder);
    page::Summary summary;
    summary.add("format", std::size_t{1});
    add_scene(summary, scene);
    add_findings(summary, scene, study);
    std::vector<std::string> lines = extremes_lines(scene, study);
    lines.insert(lines.begin(), headline(scene, study));
    invocation.finish(folder, report_of(scene, study), summary, lines);
  }

  void cure(Portfolio& portfolio, const network::PowerFlow& flow, const grid::SiteNodes& site_nodes,
            const network::Demand& demand, Invocation& invocation) const {
    const trust::History history =
        history_.empty() ? trust::History()
                         : trust::read_history(history_, portfolio.grid.zone(), invocation.read_options(),
                                               invocation.diagnostics);
    const auto method = choice_named<grid::Method>(method_, grid::method_names).value_or(grid::Method());
    const grid::CureOptions options{method, {.gap = gap_}, static_cast<std::uint64_t>(seed_), &history};
    io::OutputFolder folder = open_output(invocation);

    const Progress progress = invocation.progress();
    const grid::Scene scene{flow.network(), &portfolio.grid, limits_};
    const grid::Study before =
        grid::make_study(flow, demand, limits_, scene.times, network_, {.show = progress.show});
    const grid::Cure cure =
        grid::make_cure({portfolio, flow, site_nodes, demand, before, limits_}, options, progress);
    portfolio.asks = cure.asks;
    const plan::Calls calls = calls_of(portfolio, cure.plan);
    const grid::Outcome outcome{scene, portfolio, before, cure, calls, options.method};
    write_study(folder, scene, cure.after);
    write_cure(folder, outcome);
    invocation.finish(folder, report_of(outcome), summary_of(outcome), lines_of(outcome));
  }

  void check_flags(const Invocation& invocation) const {
    if (cure_ && portfolio_.empty())
      throw InputError({"--cure"}, "a cure needs devices to plan", "Give --portfolio too");
    if (!cure_ && (method_ != grid::method_names.front() || invocation.flags.time_limit))
      throw InputError({invocation.flags.time_limit ? "--time-limit" : "--method"}, "this flag steers a cure",
                       "Give --cure too");
    if (!history_.empty() && method_ != "rate")
      throw InputError({"--history"}, "only the baseline by rate reads a history",
                       "Give --cure --method rate too");
    if (limits_.lowest_pu >= limits_.highest_pu)
      throw InputError({"--vmin"}, "the band is empty", "Give a --vmax above --vmin");
    check_both_ends(from_, to_);
    if (portfolio_.empty() && (!from_.empty() || now_))
      throw InputError({now_ ? "--now" : "--from"}, "a network alone has no time", "Give --portfolio too");
  }

  Portfolio read_portfolio(Invocation& invocation) const {
    portfolio::ReadOptions options{.now = now_, .tables = invocation.read_options()};
    if (!from_.empty()) options.window = {from_, to_};
    options.series_without_request = true;
    if (!cure_) options.longest_horizon = longest_study;
    return portfolio::read_portfolio(portfolio_, options, invocation.diagnostics);
  }

  void write_study(io::OutputFolder& folder, const grid::Scene& scene, const grid::Study& study) const {
    if (brief_) {
      folder.drop("voltages.csv");
      folder.drop("loadings.csv");
    } else {
      write_flows(folder, scene, study);
    }
    write_violations(folder, "violations.csv", scene, study);
  }

  std::string network_, portfolio_, from_, to_, history_;
  std::string method_{grid::method_names.front()};
  double gap_ = plan::Options().gap;
  int seed_ = 1;
  bool cure_ = false;
  std::optional<std::string> now_;
  grid::Limits limits_;
  bool brief_ = false;
};

}  // namespace

std::unique_ptr<Command> grid_command() { return std::make_unique<GridCommand>(); }

}  // namespace flexor::cli
