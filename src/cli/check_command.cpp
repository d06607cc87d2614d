#include <fmt/format.h>

#include "cli/portfolio_flags.hpp"
#include "core/text.hpp"
#include "plan/output/plan_charts.hpp"
#include "plan/output/wording.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::cli {
namespace {

using namespace portfolio;

page::Page report_of(const Portfolio& portfolio, const std::vector<std::string>& lines) {
  page::Page page{"Portfolio check",
                  "No errors were found.",
                  {{"Devices", readable_count(portfolio.device_ids.size())},
                   {"Sites", readable_count(portfolio.sites.size())},
                   {"Zones", readable_count(portfolio.zones.names.size() - 1)}},
                  {{"What was read", {page::List{lines}}}}};
  if (!portfolio.entries.empty()) page.sections.push_back({"Baseline", {plan::baseline_chart(portfolio)}});
  return page;
}

class CheckCommand final : public Command {
 public:
  About about() const override {
    return {"check", "Read a portfolio, and list all that is wrong with it", "flexor check houses"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags{
        portfolio_.request_flag(),
        {"--out", "DIR", "A folder for a report, with the baseline drawn", &invocation.flags.out}};
    portfolio_.add_to(flags, invocation);
    return flags;
  }

  void run(Invocation& invocation) override {
    const Portfolio portfolio = portfolio_.read(invocation, {.request_optional = true});
    std::vector<std::string> lines{fmt::format(
        "The portfolio is sound: {} at {}, in {}.", counted(portfolio.device_ids.size(), "device"),
        counted(portfolio.sites.size(), "site"), counted(portfolio.zones.names.size() - 1, "zone"))};
    page::Summary by_table;
    for (std::size_t kind = 0; const std::size_t count : portfolio.devices_by_kind) {
      const DeviceTable& table = table_of(static_cast<Kind>(kind++));
      by_table.add(table.spec.name, count);
      if (count > 0) lines.push_back(fmt::format("  {}: {}", table.label, readable_count(count)));
    }
    page::Summary summary;
    summary.add("devices", portfolio.device_ids.size())
        .add("devices_by_table", by_table)
        .add("sites", portfolio.sites.size());
    summary.add("zones", portfolio.zones.names.size() - 1).add("request_rows", portfolio.asks.size());
    if (const TimeGrid& grid = portfolio.grid; !portfolio.asks.empty()) {
      summary.add("horizon_start", grid.zone().format(grid.start_of(0)))
          .add("horizon_end", grid.zone().format(grid.end()));
      lines.push_back(fmt::format("The request has {}. The horizon is {}: {}.",
                                  counted(portfolio.asks.size(), "row"),
                                  plan::span_text(grid, {0, grid.size()}), counted(grid.size(), "period")));
    }
    if (invocation.flags.out.empty())
      return invocation.print(summary.add("warnings", invocation.warnings()), lines);
    io::OutputFolder folder = invocation.open_output();
    invocation.finish(folder, report_of(portfolio, lines), summary, lines);
  }

 private:
  PortfolioFlags portfolio_;
};

}  // namespace

std::unique_ptr<Command> check_command() { return std::make_unique<CheckCommand>(); }

}  // namespace flexor::cli
