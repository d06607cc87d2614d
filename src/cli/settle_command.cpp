#include <fmt/core.h>

#include "baseline/files.hpp"
#include "cli/meter_flags.hpp"
#include "core/text.hpp"
#include "io/time_text.hpp"
#include "settle/cut_off.hpp"
#include "settle/files/agreement.hpp"
#include "settle/files/earlier_calls.hpp"
#include "settle/files/payments_file.hpp"
#include "settle/files/plan_folder.hpp"
#include "settle/files/summary_file.hpp"
#include "settle/output/report.hpp"
#include "settle/output/summary.hpp"
#include "settle/output/tables.hpp"
#include "trust/history_file.hpp"
#include "trust/newcomer.hpp"

namespace flexor::cli {
namespace {

namespace fs = std::filesystem;

class SettleCommand final : public Command {
 public:
  About about() const override {
    return {"settle", "Measure what a plan delivered, rate each member, and pay",
            "flexor settle street --plan plan --meter street/readings.csv --out settled"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<std::string> baselines{"auto"};
    baselines.insert(baselines.end(), baseline::method_names.begin(), baseline::method_names.end());
    std::vector<Flag> flags{
        {"PORTFOLIO", "", "The portfolio's folder or workbook, which has the terms", &portfolio_, true},
        {"--plan", "DIR", "The folder that `flexor plan` wrote", &plan_, true},
        {"--meter", "FILE...",
         "Readings of the event and the weeks before; a later file corrects an earlier one", &files_, true},
        out_flag(invocation),
        {"--history", "FILE", "The history.csv of the settlement before", &history_},
        earlier_flag(earlier_),
        {"--previous", "DIR", "The latest settlement of this same event; only the difference is paid",
         &previous_},
        {.name = "--baseline",
         .value = "NAME",
         .help = "What would have been used; by default that of --previous, or auto, the best on days "
                 "without an event",
         .target = &baseline_,
         .choices = baselines},
        choice_flag("--scheme", "How to pay; by default as in --previous, or by contract", scheme_,
                    settle::scheme_names),
        {"--until", "TIME", "When the event was cancelled; by default as in --previous", &until_},
        weather_flag(weather_),
        {"--newcomer-model", "MODEL",
         "A model of `flexor train` that predicts a rate from the portfolio's members.csv", &model_},
        {.name = "--pages",
         .value = "N",
         .help = "Write each statement as a page too, if there are at most this many",
         .target = &pages_,
         .range = Flag::Range{0, 1e7}}};
    add_meter_flags(flags, meter_);
    flags.insert(flags.end(), {date_order_flag(invocation), decimal_flag(invocation), seed_flag(seed_),
                               threads_flag(invocation)});
    return flags;
  }

  void run(Invocation& invocation) override {
    const io::ReadOptions tables = invocation.read_options();
    Diagnostics& diagnostics = invocation.diagnostics;
    settle::Agreement agreement = settle::read_agreement(portfolio_, tables, diagnostics);
    settle::Event event = settle::read_event(plan_, diagnostics);
    const Calendar calendar{event.grid.zone(), agreement.holidays};
    io::OutputFolder folder = open_output(invocation);

    settle::EarlierFolder earlier;
    if (!previous_.empty())
      earlier = settle::read_previous(previous_, event, agreement.terms.pay.decimals, diagnostics);
    apply_flags(earlier, agreement.terms);
    const std::string until = cut_short(event, agreement.terms, tables);
    trust::History history = history_.empty()
                                 ? std::move(earlier.history)
                                 : trust::read_history(history_, calendar.zone, tables, diagnostics);
    const baseline::Weather weather =
        weather_.empty() ? baseline::Weather()
                         : baseline::read_weather({weather_}, calendar.zone, tables, diagnostics);
    diagnostics.stop_on_errors();
    const settle::Past past{previous_.empty() ? nullptr : &earlier.previous,
                            newcomers(invocation, agreement, settle::outline_of(event, weather), calendar),
                            settle::read_earlier_calls(earlier_, event, tables, diagnostics)};
    settle::refuse_paying_twice(event, history, past.previous);

    const Progress progress = invocation.progress_bar();
    progress.show("Reading the meters", 0);
    const meter::Readings readings = read_meters(invocation, files_, meter_, calendar.zone);
    const settle::Settlement settlement = settle::settle(
        event, {readings, calendar, weather, agreement.device_ids}, agreement.terms, history, past, progress);

    progress.show("Writing", 0);
    warn(settlement, earlier, diagnostics);
    warn_of_overlap(event, settlement, history, diagnostics);
    if (previous_.empty()) warn_of_replacing(folder.path(), event, diagnostics);
    write_tables(folder, event, settlement, agreement.terms.pay, pages_);
    write_trust(folder, settlement,
                {history, calendar, agreement.terms.rate, agreement.half_life, past.newcomer,
                 std::move(agreement.sites), agreement.terms.pay.seed});
    page::Summary summary = summary_of(event, settlement);
    std::vector<std::string> lines = lines_of(settlement);
    if (!until.empty()) {
      summary.add("until", until);
      lines.push_back(fmt::format("Only the periods before {} count.", until));
    }
    invocation.finish(folder, report_of(event, settlement), std::move(summary), std::move(lines));
  }

 private:
  /// Gives the time at which the event was cancelled, if it was.
  std::string cut_short(settle::Event& event, settle::Terms& terms, const io::ReadOptions& tables) const {
    const std::string text =
        until_.empty() && !previous_.empty() ? settle::summary_fields(previous_)["until"] : until_;
    if (text.empty()) return {};
    const Instant time = io::parse_time_flag("--until", text, event.grid.zone(), tables);
    if (std::optional<settle::Event> part = cancelled_at(event, time)) {
      event = std::move(*part);
      // Devices work on into the next period, and then make up for less than was planned.
      terms.measure.rebound = Minutes(0);
    }
    return event.grid.zone().format(time);
  }

  /// A flag that is forgotten on settling again must not change what everybody is paid.
  void apply_flags(const settle::EarlierFolder& earlier, settle::Terms& terms) const {
    terms.pay.scheme =
        settle::scheme_named(scheme_.empty() ? earlier.scheme : scheme_).value_or(settle::Scheme::contract);
    terms.pay.seed = seed_;
    terms.measure.method = baseline::method_named(baseline_.empty() ? earlier.baseline_asked : baseline_);
  }

  /// A settlement is the record of what was paid, so none that is read may be replaced.
  io::OutputFolder open_output(const Invocation& invocation) const {
    std::vector<fs::path> inputs(files_.begin(), files_.end());
    inputs.insert(inputs.end(), {history_, weather_, fs::path(plan_) / "summary.json"});
    if (!previous_.empty()) inputs.push_back(fs::path(previous_) / "summary.json");
    settle::add_files_of(earlier_, inputs);
    return invocation.open_output(inputs);
  }

  trust::NewcomerRate newcomers(Invocation& invocation, const settle::Agreement& agreement,
                                const trust::Result& outline, const Calendar& calendar) const {
    if (model_.empty()) return trust::lowest_for_all;
    if (!agreement.members) {
      throw InputError({"--newcomer-model"}, "the portfolio has no members.csv",
                       "Add it, with a column site and those that the model was trained on");
    }
    return trust::predict_newcomers(model_, *agreement.members,
                                    trust::context_of(calendar, outline.time, outline.temperature_c),
                                    outline.temperature_c, invocation.read_options(), invocation.diagnostics);
  }

  void warn(const settle::Settlement& settlement, const settle::EarlierFolder& earlier,
            Diagnostics& diagnostics) const {
    warn_of(settlement, diagnostics);
    if (const std::string_view method = name_of(settlement.delivery.method);
        settlement.again && settlement.delivery.chosen && method != earlier.baseline) {
      diagnostics.warn({"--baseline"},
                       fmt::format("the best baseline is now {}, and was {}, which changes every amount",
                                   method, printable(earlier.baseline)),
                       "Name the earlier one to keep it");
    }
    if (!weather_.empty() && !settlement.delivery.with_weather)
      diagnostics.warn({weather_},
                       "the regression has no temperatures, as some of the event's own are missing",
                       "Add them");
    if (std::ssize(settlement.accounts) > pages_ && pages_ > 0) {
      diagnostics.warn(
          {"--pages"},
          fmt::format("the {} are only in statements.csv", counted(settlement.accounts.size(), "statement")),
          "Raise it to get a page for each, or give 0");
    }
  }

  std::string portfolio_;
  std::string plan_;
  std::vector<std::string> files_;
  std::string history_;
  std::vector<std::string> earlier_;
  std::string previous_;
  std::string baseline_;
  std::string scheme_;
  std::string until_;
  std::string weather_;
  std::string model_;
  int pages_ = 2000;
  int seed_ = 1;
  meter::Flags meter_;
};

}  // namespace

std::unique_ptr<Command> settle_command() { return std::make_unique<SettleCommand>(); }

}  // namespace flexor::cli
