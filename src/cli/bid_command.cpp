#include <algorithm>

#include "bid/output/output.hpp"
#include "cli/portfolio_flags.hpp"
#include "core/choice.hpp"

namespace flexor::cli {
namespace {

class BidCommand final : public Command {
 public:
  About about() const override {
    return {"bid", "Bid day-ahead under risk, without tiring the members",
            "flexor bid microgrid --risk 0.5 --fatigue 0.02 --out bid"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    using Range = Flag::Range;
    return {
        {"PORTFOLIO", "", "The portfolio's folder, or its workbook", &portfolio_, true},
        out_flag(invocation),
        {"--market", "FILE", "In place of market.csv: the others' blocks, or an exchange's export of prices",
         &sources_.market},
        {"--price", "NAME", "Take the price of this column of the export, or of this series",
         &sources_.price},
        {"--risk",
         "BETA",
         "The weight of CVaR beside the expected cost, from 0 to 1",
         &options_.risk,
         false,
         {},
         Range{0, 1}},
        {"--alpha",
         "SHARE",
         "CVaR is the mean cost of the days beyond this share",
         &options_.alpha,
         false,
         {},
         Range{0, 0.999}},
        {"--fatigue",
         "GAMMA",
         "Spend up to this share of the cost on fewer signals",
         &options_.fatigue,
         false,
         {},
         Range{0, 1}},
        {"--scenarios",
         "N",
         "Reduce the scenarios to so many; by default the elbow decides",
         &sources_.scenarios,
         false,
         {},
         Range{1, 1000}},
        {"--history", "FILE", "Past values of the series, whose days become the scenarios",
         &sources_.history},
        {"--from", "TIME", "The start of the bid; by default that of series.csv", &window_.from},
        {"--to", "TIME", "Its end", &window_.to},
        choice_flag("--method", "How the auction is modelled", method_, bid::method_names),
        choice_flag("--stages", "What the margin of --fatigue is on", stages_, bid::stages_names),
        {"--foresight", "", "Let each scenario have its own trade, as the paper does", &options_.foresight},
        {"--bid-only", "", "Leave out the frontier, the cost of signals and the backtest", &bid_only_},
        {"--gap",
         "SHARE",
         "Search until each stage is proven this near to its best; by default for 0.0001, with a set amount "
         "of work",
         &gap_,
         false,
         {},
         Range{0, 0.99}},
        time_limit_flag(invocation),
        seed_flag(sources_.seed),
        threads_flag(invocation),
        date_order_flag(invocation),
        decimal_flag(invocation)};
  }

  void run(Invocation& invocation) override {
    options_.method = choice_named<bid::Method>(method_, bid::method_names).value_or(options_.method);
    options_.stages = choice_named<bid::Stages>(stages_, bid::stages_names).value_or(options_.stages);
    if (options_.stages == bid::Stages::paper && !options_.fatigue)
      throw InputError({"--stages"}, "without a margin there is only the first stage", "Add --fatigue");
    check_both_ends(window_.from, window_.to);
    if (!window_.from.empty()) sources_.window = window_;
    sources_.portfolio = portfolio_;
    sources_.tables = invocation.read_options();
    const bid::Outlook outlook = read_outlook(sources_, invocation.diagnostics);
    invocation.print_warnings();
    if (outlook.price && options_.method == bid::Method::kkt)
      throw InputError({"--method"}, "kkt models the rivals, and a price taker has none",
                       "Use --method steps");
    io::OutputFolder folder = invocation.open_output(
        {portfolio_, sources_.market.value_or(portfolio_), sources_.history.value_or(portfolio_)});

    options_.gap = gap_.value_or(options_.gap);
    options_.thorough = gap_ || invocation.flags.time_limit;
    const Progress progress = invocation.progress();
    const bid::Result result = find_bid(outlook.problem, options_, progress);
    const bid::Study study = bid_only_ ? bid::Study() : study_of(outlook, options_, result, progress);
    const bid::Findings findings{outlook, options_, result, study};
    write_tables(folder, findings);
    invocation.finish(folder, report_of(findings), summary_of(findings), lines_of(findings));
  }

 private:
  std::string portfolio_;
  portfolio::Window window_;
  bid::Sources sources_;
  bid::Options options_;
  std::string method_{bid::method_names.front()};
  std::string stages_{bid::stages_names.front()};
  std::optional<double> gap_;
  bool bid_only_ = false;
};

}  // namespace

std::unique_ptr<Command> bid_command() { return std::make_unique<BidCommand>(); }

}  // namespace flexor::cli
