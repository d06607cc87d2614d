#include <fmt/core.h>

#include "cli/portfolio_flags.hpp"
#include "core/text.hpp"
#include "plan/output/offer_files.hpp"
#include "plan/output/wording.hpp"

namespace flexor::cli {
namespace {

std::string line_of(const portfolio::Portfolio& portfolio, std::string_view direction,
                    const std::vector<plan::Step>& steps) {
  if (steps.empty()) return fmt::format("{}: nothing can be held over the whole window.", direction);
  return fmt::format("{}: up to {} kW for {}, at {} a kWh for the first step and {} for the last.", direction,
                     readable(steps.back().kw), plan::money(portfolio, steps.back().cost),
                     readable(steps.front().price_per_kwh), readable(steps.back().price_per_kwh));
}

class OfferCommand final : public Command {
 public:
  About about() const override {
    return {"offer", "Find the most kW that can be held over a window, and what each step costs",
            R"(flexor offer houses --from "2026-04-15 17:00" --to "2026-04-15 19:00" --out offer)"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags{{"--from", "TIME", "The start of the window", &window_.from, true},
                            {"--to", "TIME", "Its end", &window_.to, true},
                            out_flag(invocation),
                            {"--zone", "ZONE", "Count only the sites of this zone", &window_.zone},
                            {.name = "--steps",
                             .value = "N",
                             .help = "Steps in each direction",
                             .target = &steps_,
                             .range = Flag::Range{1, 100}}};
    flags.insert(flags.end(), {portfolio_.on_top_of_flag(), portfolio_.choices_flag()});
    portfolio_.add_to(flags, invocation);
    solve_.add_to(flags, invocation);
    return flags;
  }

  void run(Invocation& invocation) override {
    const portfolio::Portfolio portfolio = portfolio_.read(invocation, {.window = window_});
    io::OutputFolder folder = invocation.open_output(portfolio_.files());
    const portfolio::Ask& window = portfolio.asks.front();
    const plan::Offer offer =
        plan::make_offer(portfolio, window, steps_, solve_.options(), invocation.progress());
    write_tables(folder, offer);
    std::vector<std::string> lines{line_of(portfolio, "Reduce", offer.reduce),
                                   line_of(portfolio, "Increase", offer.increase)};
    if (offer.stopped)
      lines.emplace_back("It was stopped early, so more time may find more, or cheaper steps.");
    invocation.finish(folder, report_of(portfolio, window, offer), summary_of(portfolio, window, offer),
                      lines);
  }

 private:
  PortfolioFlags portfolio_;
  SolveFlags solve_;
  portfolio::Window window_;
  int steps_ = 10;
};

}  // namespace

std::unique_ptr<Command> offer_command() { return std::make_unique<OfferCommand>(); }

}  // namespace flexor::cli
