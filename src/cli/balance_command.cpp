#include <fmt/core.h>

#include <algorithm>

#include "balance/output/output.hpp"
#include "cli/portfolio_flags.hpp"
#include "core/choice.hpp"
#include "core/text.hpp"

namespace flexor::cli {
namespace {

using portfolio::Portfolio;

class BalanceCommand final : public Command {
 public:
  About about() const override {
    return {"balance", "Cancel a forecast error in real time with heat pumps and freezers",
            "flexor balance imbalance --method optimal --out balance"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags{
        out_flag(invocation),
        choice_flag("--method", "Who gets a control price of their own", method_, balance::method_names),
        choice_flag("--objective", "What is least in each period; both costs include the members' pay",
                    objective_, balance::objective_names),
        {.name = "--clusters",
         .value = "N",
         .help = "How many clusters, or for adaptive the most; 80 if not given",
         .target = &clusters_,
         .range = Flag::Range{1, 1e7}},
        {.name = "--reserve",
         .value = "SHARE",
         .help = "The part of the control price's range, at each end, that the schedule leaves for real time",
         .target = &options_.reserve,
         .range = Flag::Range{0, 0.5}},
        {"--forecast", "SERIES", "The generation that was forecast, in kW", &series_.forecast},
        {"--actual", "SERIES", "The generation that came", &series_.actual},
        {"--day-ahead-price", "SERIES", "A series, or a number per kWh", &series_.day_ahead_price},
        {"--imbalance-price", "SERIES", "Likewise", &series_.imbalance_price},
        {"--incentive", "SERIES",
         "Likewise: the least paid for each kWh moved; the day-ahead price if not given", &series_.incentive},
        {"--from", "TIME", "With --to: the time to run; all that series.csv covers if not given",
         &window_.from},
        {"--to", "TIME", "The end of that time", &window_.to},
        {"--brief", "", "Leave out calls.csv, which grows large", &brief_},
        {"--bids", "", "Also write every house's bid curves, bids.csv", &options_.keep_bids},
        threads_flag(invocation)};
    portfolio_.add_to(flags, invocation, PortfolioFlags::Now::left_out);
    return flags;
  }

  void run(Invocation& invocation) override {
    const balance::Options options = this->options();
    const Portfolio portfolio = portfolio_.read(invocation, {.window = window(), .bare_horizon = true});
    const std::filesystem::path path = portfolio_.files().front();
    const auto market =
        read_market(path, portfolio, series_, invocation.read_options(), invocation.diagnostics);
    balance::Fleet fleet(portfolio);
    check(path.string(), portfolio, fleet, invocation.diagnostics);
    io::OutputFolder folder = invocation.open_output(portfolio_.files());
    const balance::Outcome outcome =
        balance::balance(fleet, portfolio.grid, market, options, invocation.progress_bar());
    if (const std::size_t count = outcome.controlled.breaches.connection; count > 0) {
      invocation.diagnostics.warn(
          {path.string()},
          fmt::format("no bid of a house fits its connection's limits in {} ({} with no control)",
                      counted(count, "case"), readable_count(outcome.uncontrolled.breaches.connection)),
          "Its comfort then comes first; a larger --reserve leaves more room");
    }
    const balance::Scene scene{portfolio, fleet, outcome};
    write_tables(folder, scene);
    invocation.finish(folder, report_of(scene), summary_of(scene), lines_of(scene));
  }

 private:
  std::optional<portfolio::Window> window() const {
    check_both_ends(window_.from, window_.to);
    return window_.from.empty() ? std::nullopt : std::optional(window_);
  }

  balance::Options options() const {
    balance::Options options = options_;
    options.method = choice_named<balance::Method>(method_, balance::method_names).value_or(options.method);
    options.objective =
        choice_named<balance::Objective>(objective_, balance::objective_names).value_or(options.objective);
    options.keep_calls = !brief_;
    if (clusters_ == 0) return options;
    if (options.method != balance::Method::clusters && options.method != balance::Method::adaptive)
      throw InputError({"--clusters"}, fmt::format("the method {} has no clusters", method_),
                       "Add --method clusters or --method adaptive");
    options.clusters = clusters_;
    return options;
  }

  void check(const std::string& path, const Portfolio& portfolio, const balance::Fleet& fleet,
             Diagnostics& diagnostics) const {
    constexpr std::size_t most_bids = 5'000'000;
    for (const std::uint32_t entry : fleet.left_out()) {
      diagnostics.warn({path},
                       fmt::format("{} stays on its thermostat, as one period's running could take it past "
                                   "what its contract allows",
                                   in_quotes(portfolio.device_ids[portfolio.entries[entry].id])),
                       "Widen its comfort band, or shorten step_minutes");
    }
    for (std::size_t house = 0; house < fleet.size(); ++house) {
      if (portfolio.sites[fleet.site_of(house)].max_calls == portfolio::Site().max_calls) continue;
      diagnostics.warn(
          {path},
          fmt::format("limits on calls, such as that of {}, count events and do not hold in balancing",
                      in_quotes(portfolio.site_names[fleet.site_of(house)])),
          "To spare a member, narrow its devices' available hours");
      break;
    }
    if (fleet.size() == 0)
      diagnostics.error(
          {path}, "no device can answer a control price",
          "Add heat pumps, freezers or the like in thermal.csv; `flexor example imbalance` writes a sample");
    if (options_.keep_bids && fleet.size() * portfolio.grid.size() > most_bids)
      diagnostics.error({"--bids"},
                        fmt::format("bids.csv would have more than {} rows", readable_count(most_bids)),
                        "Leave it out, or shorten the horizon");
    diagnostics.stop_on_errors();
  }

  PortfolioFlags portfolio_;
  portfolio::Window window_;
  balance::MarketSeries series_;
  balance::Options options_;
  std::string method_ = "optimal";
  std::string objective_ = "imbalance";
  int clusters_ = 0;
  bool brief_ = false;
};

}  // namespace

std::unique_ptr<Command> balance_command() { return std::make_unique<BalanceCommand>(); }

}  // namespace flexor::cli
