#include <fmt/core.h>

#include "cli/command.hpp"
#include "core/text.hpp"
#include "grid/output/study_files.hpp"
#include "grid/output/study_report.hpp"
#include "grid/sites.hpp"
#include "network/read/read.hpp"
#include "portfolio/read/read.hpp"

namespace flexor::cli {
namespace {

using portfolio::Portfolio;

/// A study keeps no plan, so it may be far longer than one: a leap year, and a lookahead.
constexpr Days longest_study{400};

class GridCommand final : public Command {
 public:
  About about() const override {
    return {"grid", "Find where a network breaks its limits, and cure it with flexibility",
            "flexor grid feeder/network --portfolio feeder --out study"};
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
        threads_flag(invocation),
        date_order_flag(invocation),
        decimal_flag(invocation)};
  }

  void run(Invocation& invocation) override {
    check_flags();
    const network::Network network =
        network::read_network(network_, invocation.read_options(), invocation.diagnostics);
    const std::optional<Portfolio> portfolio = read_portfolio(invocation);
    const grid::SiteNodes site_nodes =
        portfolio ? grid::place_sites(*portfolio, network, portfolio_, invocation.diagnostics)
                  : grid::SiteNodes();
    invocation.print_warnings();
    io::OutputFolder folder = invocation.open_output({network_, portfolio_});

    const grid::Scene scene{network, portfolio ? &portfolio->grid : nullptr, limits_};
    const network::PowerFlow flow(network);
    const network::Demand demand =
        portfolio ? grid::baseline_demand(*portfolio, network, site_nodes) : network::Demand();
    const grid::Study study =
        grid::make_study(flow, demand, limits_, scene.times, network_, invocation.progress());

    write_study(folder, scene, study);
    page::Summary summary;
    summary.add("format", std::size_t{1});
    add_scene(summary, scene);
    add_findings(summary, scene, study);
    std::vector<std::string> lines = extremes_lines(scene, study);
    lines.insert(lines.begin(),
                 fmt::format("The network of {} has {}.", counted(network.bus_names.size(), "bus", "buses"),
                             violations_text(scene, study)));
    invocation.finish(folder, report_of(scene, study), summary, lines);
  }

 private:
  void check_flags() const {
    if (limits_.lowest_pu >= limits_.highest_pu)
      throw InputError({"--vmin"}, "the band is empty", "Give a --vmax above --vmin");
    if (from_.empty() != to_.empty())
      throw InputError({from_.empty() ? "--to" : "--from"}, "a time has two ends",
                       "Give both --from and --to");
    if (portfolio_.empty() && (!from_.empty() || now_))
      throw InputError({now_ ? "--now" : "--from"}, "a network alone has no time", "Give --portfolio too");
  }

  std::optional<Portfolio> read_portfolio(Invocation& invocation) const {
    if (portfolio_.empty()) return std::nullopt;
    portfolio::ReadOptions options{.now = now_, .tables = invocation.read_options()};
    if (!from_.empty()) options.window = {from_, to_};
    options.series_without_request = true;
    options.longest_horizon = longest_study;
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

  std::string network_, portfolio_, from_, to_;
  std::optional<std::string> now_;
  grid::Limits limits_;
  bool brief_ = false;
};

}  // namespace

std::unique_ptr<Command> grid_command() { return std::make_unique<GridCommand>(); }

}  // namespace flexor::cli
