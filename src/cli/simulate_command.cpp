#include <fmt/core.h>

#include <algorithm>

#include "cli/response_flags.hpp"
#include "core/choice.hpp"
#include "settle/files/agreement.hpp"
#include "simulate/output.hpp"

namespace flexor::cli {
namespace {

class SimulateCommand final : public Command {
 public:
  About about() const override {
    return {"simulate", "Compare strategies, day after day, on members who may not respond",
            "flexor simulate members --days 90 --strategy confidence:0.95 margin:0.6 basic --out simulated"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags{
        {.name = "--days",
         .value = "N",
         .help = "How many, each with the request again",
         .target = &days_,
         .range = Flag::Range{1, 3660}},
        {"--strategy", "NAME...",
         "plain, confidence:P, margin:SHARE, basic, cost or cluster; the last three take "
         "a margin too. By default, one of each",
         &names_},
        choice_flag("--behaviour", "Members deliver all or nothing, or any part with rare storms", behaviour_,
                    simulate::behaviour_names),
        seed_flag(seed_),
        out_flag(invocation),
        portfolio_.request_flag()};
    add_strategy_flags(flags, common_);
    portfolio_.add_to(flags, invocation, PortfolioFlags::Now::left_out);
    flags.insert(flags.end(), {gap_flag(gap_), time_limit_flag(invocation), threads_flag(invocation)});
    return flags;
  }

  void run(Invocation& invocation) override {
    const std::vector<simulate::NamedStrategy> strategies = parse_strategies();
    const portfolio::Portfolio portfolio = portfolio_.read(invocation);
    check_request(portfolio);
    const settle::Agreement agreement =
        settle::read_agreement(portfolio_.path(), invocation.read_options(), invocation.diagnostics);
    io::OutputFolder folder = invocation.open_output(portfolio_.files());
    const Calendar calendar{portfolio.grid.zone(), agreement.holidays};
    const trust::Rules rules{agreement.terms.rate, agreement.half_life};
    const auto behaviour = choice_named<simulate::Behaviour>(behaviour_, simulate::behaviour_names)
                               .value_or(simulate::Behaviour());
    const simulate::World world{
        portfolio, calendar, rules, agreement.terms, behaviour, days_, static_cast<std::uint64_t>(seed_)};
    const std::vector<simulate::Run> runs =
        simulate::simulate(world, strategies, {plan::Method::prices, gap_}, invocation.progress());
    std::vector<simulate::Score> scores;
    for (std::size_t n = 0; n < runs.size(); ++n) scores.push_back(score_of(strategies[n], runs[n]));
    write_tables(folder, world, scores, runs);
    invocation.finish(folder, report_of(world, scores, runs), summary_of(world, scores),
                      lines_of(world, scores));
  }

 private:
  std::vector<simulate::NamedStrategy> parse_strategies() {
    constexpr std::size_t most_strategies = 40;
    if (names_.empty()) names_ = {"confidence:0.95", "plain", "margin:1", "basic:1", "cost:1", "cluster:1"};
    if (names_.size() > most_strategies)
      throw InputError({"--strategy"}, fmt::format("there are more than {}", most_strategies),
                       "Split them over runs with one seed");
    std::vector<simulate::NamedStrategy> strategies;
    for (const std::string& name : names_) {
      if (std::ranges::find(strategies, name, &simulate::NamedStrategy::name) == strategies.end())
        strategies.push_back(simulate::parse_strategy(name, common_));
    }
    return strategies;
  }

  void check_request(const portfolio::Portfolio& portfolio) const {
    if (span_of(reliable::event_of(portfolio, requirements(portfolio, portfolio.asks))).size() *
            portfolio.grid.step() >
        Days(1))
      throw InputError({portfolio_.path()}, "the request lasts more than a day, and cannot come every day",
                       "Give a shorter one, with --request");
  }

  PortfolioFlags portfolio_;
  reliable::Strategy common_;
  std::vector<std::string> names_;
  std::string behaviour_{simulate::behaviour_names.front()};
  double gap_ = plan::Options().gap;
  int days_ = 30;
  int seed_ = 1;
};

}  // namespace

std::unique_ptr<Command> simulate_command() { return std::make_unique<SimulateCommand>(); }

}  // namespace flexor::cli
