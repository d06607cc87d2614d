#include "cli/response_flags.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "baseline/files.hpp"
#include "cli/meter_flags.hpp"
#include "core/choice.hpp"
#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/time_text.hpp"
#include "plan/output/calls.hpp"
#include "settle/files/agreement.hpp"
#include "settle/files/earlier_calls.hpp"
#include "settle/files/plan_folder.hpp"
#include "settle/files/summary_file.hpp"
#include "settle/settle.hpp"
#include "trust/history_file.hpp"

namespace flexor::cli {
namespace {

namespace fs = std::filesystem;
using portfolio::Portfolio;

bool limits_calls(const Portfolio& portfolio) {
  return std::ranges::any_of(portfolio.sites,
                             [](const auto& site) { return site.max_calls != portfolio::Site().max_calls; });
}

}  // namespace

void add_strategy_flags(std::vector<Flag>& flags, reliable::Strategy& strategy) {
  flags.push_back({.name = "--min-rate",
                   .value = "N",
                   .help = "The least trust rate of a selection's first group",
                   .target = &strategy.min_rate,
                   .range = Flag::Range{1, 5}});
  flags.push_back(
      {.name = "--rotation",
       .value = "SHARE",
       .help = "Spread the calls: a site that was in every recent event counts as this much dearer",
       .target = &strategy.rotation,
       .range = Flag::Range{0, 100}});
  flags.push_back({"--cars-last", "", "Call cars only if the consumers are not enough, group by group",
                   &strategy.cars_last});
}

void ResponseFlags::add_to(std::vector<Flag>& flags) {
  flags.push_back({"--history", "FILE", "The history.csv of the latest settlement", &history_});
  flags.push_back({.name = "--confidence",
                   .value = "P",
                   .help = "The wanted chance of meeting the whole request, such as 0.95",
                   .target = &strategy_.confidence,
                   .range = Flag::Range{reliable::least_confidence, reliable::most_confidence}});
  flags.push_back(choice_flag("--select", "Call first those whom one of the thesis's selections picks",
                              selection_, reliable::selection_names));
  add_strategy_flags(flags, strategy_);
  flags.push_back(earlier_flag(earlier_));
  flags.push_back(
      {"--label", "WORD", "Ends the event's id, to tell it from another with the same request", &label_});
  flags.push_back({"--without", "DEVICE...", "Devices that are out of service, and get no more work",
                   &strategy_.without});
  flags.push_back(weather_flag(weather_));
  flags.push_back(
      {"--resume", "PLAN", "Keep this plan up to --now, and plan the rest by what --meter shows", &resume_});
  flags.push_back({"--meter", "FILE...", "Readings of the event so far", &meters_});
  add_meter_flags(flags, meter_);
}

std::vector<fs::path> ResponseFlags::files() const {
  std::vector<fs::path> paths(meters_.begin(), meters_.end());
  paths.insert(paths.end(), {history_, weather_});
  settle::add_files_of(earlier_, paths);
  if (!resume_.empty()) paths.push_back(fs::path(resume_) / "summary.json");
  return paths;
}

Portfolio ResponseFlags::read_portfolio(Invocation& invocation, const PortfolioFlags& flags) {
  strategy_.selection =
      choice_named<reliable::Selection>(selection_, reliable::selection_names).value_or(strategy_.selection);
  if (strategy_.min_rate != reliable::Strategy().min_rate && strategy_.selection == reliable::Selection::all)
    throw InputError({"--min-rate"}, "only a selection goes by the rate",
                     "Add --select basic, cost or cluster");
  const auto is_plain = [](unsigned char c) {
    return c < 128 && (std::isalnum(c) != 0 || c == '-' || c == '_');
  };
  if (label_.size() > 40 || !std::ranges::all_of(label_, is_plain))
    throw InputError({"--label"}, fmt::format("{} is no plain word", in_quotes(label_)),
                     "Give up to 40 letters, digits, - or _");
  Portfolio portfolio = read_on_horizon(invocation, flags);
  const std::string stem = plan::event_id(portfolio) + "-";
  portfolio.label =
      label_.empty() && resumed_.id.starts_with(stem) ? resumed_.id.substr(stem.size()) : label_;
  return portfolio;
}

Portfolio ResponseFlags::read_on_horizon(Invocation& invocation, const PortfolioFlags& flags) {
  if (resume_.empty()) {
    if (!meters_.empty())
      throw InputError({"--meter"}, "readings serve only to resume a plan", "Add --resume and --now");
    return flags.read(invocation);
  }
  if (!flags.now() || meters_.empty())
    throw InputError({"--resume"}, "it needs the time and the readings so far", "Add --now and --meter");
  resumed_ = settle::read_event(resume_, invocation.diagnostics);
  check_resume(invocation, *flags.now());
  return flags.read(invocation, {.now = resumed_.grid.zone().format(resumed_.grid.start_of(0)),
                                 .defer_hours = [&](Names::Index site, portfolio::Availability hours) {
                                   chosen_hours_[site] = hours;
                                 }});
}

/// The past of an earlier resumption stays fixed, and its confidence and its stages hold on.
void ResponseFlags::check_resume(Invocation& invocation, const std::string& now) {
  std::map<std::string, std::string> summary = settle::summary_fields(resume_);
  const auto moment = [&](const std::string& text) {
    return io::parse_time_flag("--now", text, resumed_.grid.zone(), invocation.read_options());
  };
  if (summary.contains("resumed_at") &&
      resumed_.grid.start_of(resumed_.grid.round_up(moment(now))) < moment(summary["resumed_at"]))
    throw InputError({"--now"},
                     fmt::format("that plan was itself resumed later, at {}", summary["resumed_at"]),
                     "Give that time or a later one");
  strategy_.cars_last = strategy_.cars_last || summary.contains("car_groups");
  const std::optional<double> confidence = io::parse_number(summary["confidence"], '.');
  if (strategy_.confidence || !confidence) return;
  if (history_.empty() && summary["history_events"] != "0") {
    return invocation.diagnostics.warn({"--resume"},
                                       "that plan had a confidence, and this one gives its margin up",
                                       "Give its --history to keep it");
  }
  strategy_.confidence = std::clamp(*confidence, reliable::least_confidence, reliable::most_confidence);
}

bool ResponseFlags::may_steer(const Portfolio& portfolio) const {
  return strategy_.steers() || !resume_.empty() || limits_calls(portfolio);
}

bool ResponseFlags::apply_to(const Portfolio& portfolio) const {
  return may_steer(portfolio) || !history_.empty() || !earlier_.empty() || !weather_.empty();
}

trust::History ResponseFlags::read_history(Invocation& invocation, const settle::Event& event) const {
  if (history_.empty()) return {};
  trust::History history =
      trust::read_history(history_, event.grid.zone(), invocation.read_options(), invocation.diagnostics);
  if (history.forget(event.id) > 0)
    invocation.diagnostics.warn({history_}, "this very event is settled already", "Its rows are not used");
  return history;
}

void ResponseFlags::follow(Invocation& invocation, const std::string& now, const Portfolio& portfolio,
                           const Calendar& calendar) {
  const Instant moment = io::parse_time_flag("--now", now, calendar.zone, invocation.read_options());
  const meter::Readings readings = read_meters(invocation, meters_, meter_, calendar.zone);
  const std::vector<reliable::Course::Site>& sites =
      course_.emplace(reliable::course_of(portfolio, resumed_, moment, readings, calendar, strategy_.without))
          .sites;
  course_->chosen_hours = chosen_hours_;
  reliable::recall_shares(resume_, portfolio, *course_, invocation.diagnostics);
  const auto first = std::ranges::find(sites, true, &reliable::Course::Site::unmeasured);
  if (first == sites.end()) return;
  invocation.diagnostics.warn(
      {"--meter"},
      fmt::format("{} at work cannot be measured, such as {}",
                  counted(std::ranges::count(sites, true, &reliable::Course::Site::unmeasured), "site"),
                  in_quotes(portfolio.site_names[first - sites.begin()])),
      "They are counted on as before; give their readings up to --now");
}

reliable::Told ResponseFlags::plan(Invocation& invocation, const PortfolioFlags& flags,
                                   const Portfolio& portfolio, const plan::Options& options) {
  Diagnostics& diagnostics = invocation.diagnostics;
  const settle::Event event = reliable::event_of(portfolio, requirements(portfolio, portfolio.asks));
  const Calendar calendar{portfolio.grid.zone(),
                          settle::holidays_of(flags.path(), invocation.read_options(), diagnostics)};
  const trust::Rules rules = trust::read_rules(flags.path(), invocation.read_options(), diagnostics);
  const trust::Result outline = outline_of(
      event, weather_.empty()
                 ? baseline::Weather()
                 : baseline::read_weather({weather_}, calendar.zone, invocation.read_options(), diagnostics));
  const trust::History history = read_history(invocation, event),
                       planned = settle::read_earlier_calls(earlier_, event, invocation.read_options(),
                                                            diagnostics);
  for (const std::string& device : strategy_.without) {
    if (!portfolio.device_ids.find(device))
      diagnostics.warn({"--without"}, fmt::format("the portfolio has no device {}", in_quotes(device)),
                       "Check its id");
  }
  diagnostics.stop_on_errors();
  if (!resume_.empty()) follow(invocation, flags.now().value_or(""), portfolio, calendar);

  std::vector<bool> counts(history.events.size());
  for (const trust::Result& result : history.results)
    counts[result.event] = counts[result.event] || result.counts();
  const auto events = static_cast<std::size_t>(std::ranges::count(counts, true));
  const auto known = [&](std::string_view site) { return portfolio.site_names.find(site).has_value(); };
  if (events > 0 && std::ranges::none_of(history.sites.all(), known))
    diagnostics.warn({history_}, "none of its sites is in the portfolio, so all count as newcomers",
                     "Check their names");
  if (events == 0 && (strategy_.confidence || strategy_.selection != reliable::Selection::all))
    diagnostics.warn({"--history"},
                     strategy_.confidence
                         ? "there is no history, so the plan is cautious and takes every site for a newcomer"
                         : "there is no history, so every site has the lowest rate",
                     "Give the history.csv of the latest settlement");
  if (std::ranges::any_of(history.results, [&](const auto& each) { return each.time > outline.time; }))
    diagnostics.warn({history_},
                     "it has events after this one, which count toward the chance and the limits on calls",
                     "For a backtest, cut it off at this event");
  if (history_.empty() && earlier_.empty() && (strategy_.rotation > 0 || limits_calls(portfolio)))
    diagnostics.warn({"--history"}, "no earlier call is known, so none counts toward a limit or the rotation",
                     "Give --history or --earlier");
  invocation.print_warnings();

  const reliable::Knowledge knowledge{history, planned, calendar, rules, outline.time, outline.temperature_c};
  const reliable::Course* course = course_ ? &*course_ : nullptr;
  strategy_.with_odds = strategy_.confidence || !history_.empty();
  result_ = plan_for(portfolio, strategy_, knowledge, course, options, invocation.progress());
  return {portfolio, strategy_, result_, course, events};
}

}  // namespace flexor::cli
