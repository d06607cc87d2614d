#include "simulate/simulate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "core/choice.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/number_text.hpp"
#include "plan/draft.hpp"

namespace flexor::simulate {
namespace {

using portfolio::Portfolio;
using portfolio::Requirement;

/// One strategy's operator, with members of its own.
class Operator {
 public:
  Operator(const World& world, const reliable::Strategy& strategy, const plan::Options& options)
      : world_(world),
        portfolio_(world.portfolio),
        strategy_(strategy),
        options_(options),
        rows_(requirements(portfolio_, portfolio_.asks)),
        problem_(plan::make_problem(portfolio_, rows_)),
        members_(portfolio_.sites.size(), world.behaviour, world.seed) {
    run.calls.resize(portfolio_.sites.size());
  }

  void live(int number, const Progress& progress) {
    settle::Event outline = reliable::event_of(portfolio_, rows_);
    const int first = span_of(outline).first;
    const LocalTime start = portfolio_.grid.local_time(first) + Days(number - world_.days);
    const TimeZone& zone = world_.calendar.zone;
    const Seconds step = portfolio_.grid.step();
    outline.grid = {zone, zone.occurrence(start).first - first * step, step, portfolio_.grid.size()};
    Day day{day_of(start)};
    const LocalDay new_year{std::chrono::year_month_day(day.date).year() / 1 / 1};
    const double celsius = members_.begin_day(static_cast<int>((day.date - new_year).count()),
                                              world_.calendar.is_working_day(day.date));
    const baseline::Weather weather{{{outline.grid.start_of(0), outline.grid.end(), celsius}}};
    const trust::Result conditions = outline_of(outline, weather);
    const trust::History none;
    const reliable::Knowledge knowledge{
        run.history, none, world_.calendar, world_.rules, conditions.time, conditions.temperature_c};

    reliable::Result result = plan_for(portfolio_, strategy_, knowledge, nullptr, options_, progress);
    day.reached = result.reached || !strategy_.confidence;
    for (int now = next_after_a_miss(result.plan, 0); now > 0; now = next_after_a_miss(result.plan, now)) {
      const reliable::Course course = reliable::course_of(
          portfolio_, reliable::event_of(portfolio_, result.plan), portfolio_.grid.start_of(now),
          readings_under(result.plan, portfolio_.grid, now), world_.calendar);
      result = plan_for(portfolio_, strategy_, knowledge, &course, options_, progress);
      ++day.replans;
    }
    settle_day(result.plan, outline.grid, weather, day);
    run.days.push_back(day);
  }

  void forget_last_day() {
    run.history.forget(to_text(run.days.back().date));
    run.days.pop_back();
    for (const Names::Index site : called_last_) --run.calls[site];
  }

  Run run;

 private:
  /// For each row, by what the members really do.
  std::vector<double> missing_kw(const plan::Plan& plan) {
    for (std::size_t n = 0; plan::Unit & unit : problem_.units)
      unit.weight = members_.shares()[portfolio_.entries[n++].site];
    std::vector<double> kw = plan::Draft(problem_, plan.answers).still_needed_kw();
    for (std::size_t row = 0; row < kw.size(); ++row)
      kw[row] = kw[row] > plan::forgiven_kw(rows_[row].kw) ? kw[row] : 0;
    return kw;
  }

  /// The period after the first that falls short, from one on; 0 where there is none, or nothing is bought
  /// after it.
  int next_after_a_miss(const plan::Plan& plan, int from) {
    int next = portfolio_.grid.size(), last_bought = 0;
    for (std::size_t row = 0; const double kw : missing_kw(plan)) {
      const Requirement& requirement = rows_[row++];
      if (kw > 0 && requirement.period >= from) next = std::min(next, requirement.period + 1);
      if (requirement.kw > 0) last_bought = std::max(last_bought, requirement.period);
    }
    return next <= last_bought ? next : 0;
  }

  /// Of the sites that are called, for some periods.
  meter::Readings readings_under(const plan::Plan& plan, const TimeGrid& grid, int periods) const {
    meter::Readings readings{grid.zone()};
    for (std::size_t site = 0; site < portfolio_.sites.size(); ++site) {
      std::vector<double> kw;
      for (const std::uint32_t entry : portfolio_.entries_at(portfolio_.sites[site])) {
        if (kw.empty() && !plan.answers[entry].moves.empty()) kw = portfolio_.net_use(portfolio_.sites[site]);
        for (const portfolio::Move& move : plan.answers[entry].moves)
          kw[move.period] += members_.shares()[site] * move.change_kw;
      }
      if (kw.empty()) continue;
      kw.resize(periods);
      meter::Site& meter = readings.sites.emplace_back(
          meter::Site{std::string(portfolio_.site_names[site]), grid.start_of(0), grid.step()});
      meter[meter::Role::net] = {std::move(kw), std::vector(periods, meter::Quality::measured)};
    }
    return readings;
  }

  void settle_day(const plan::Plan& plan, const TimeGrid& grid, const baseline::Weather& weather, Day& day) {
    for (const double kw : missing_kw(plan)) day.shortfall_kwh += kw * grid.hours();
    day.met = day.shortfall_kwh == 0;
    day.cost = plan.cost;
    settle::Event event = reliable::event_of(portfolio_, plan);
    event.id = to_text(day.date);
    event.grid = grid;
    day.calls = event.members.size();
    called_last_.clear();
    for (const settle::Member& member : event.members) {
      const Names::Index site = portfolio_.site_names.find(member.site).value();
      members_.tire(site);
      ++run.calls[site];
      called_last_.push_back(site);
    }
    // The forecasts come true, so they are the baseline.
    settle::Terms terms = world_.terms;
    terms.measure.method = baseline::Method::plan;
    const meter::Readings readings = readings_under(plan, grid, grid.size());
    day.paid =
        settle::settle(event, {readings, world_.calendar, weather, portfolio_.device_ids}, terms, run.history)
            .total;
  }

  const World& world_;
  const Portfolio& portfolio_;
  const reliable::Strategy& strategy_;
  const plan::Options& options_;
  std::vector<Requirement> rows_;
  plan::Problem problem_;
  Members members_;
  std::vector<Names::Index> called_last_;
};

}  // namespace

NamedStrategy parse_strategy(std::string_view name, reliable::Strategy common) {
  const std::size_t colon = std::min(name.find(':'), name.size());
  const std::string_view kind = name.substr(0, colon);
  const bool bare = colon == name.size();
  const double number = bare ? 0 : io::parse_number(name.substr(colon + 1), '.').value_or(-1);
  const auto selection =
      choice_named<reliable::Selection>(kind, reliable::selection_names).value_or(reliable::Selection::all);
  const bool selects = selection != reliable::Selection::all;
  if (kind == "confidence" &&
      (bare || (number >= reliable::least_confidence && number <= reliable::most_confidence))) {
    common.confidence = bare ? 0.95 : number;
  } else if ((selects || kind == "margin") && number >= 0 && number <= 10) {
    common.margin = bare && !selects ? 0.5 : number;
    common.selection = selection;
  } else if (name != "plain") {
    throw InputError({"--strategy"}, fmt::format("{} is no strategy", in_quotes(name)),
                     "Give plain; confidence:P, from 0.5 to 0.999; or margin, basic, cost or cluster, each "
                     "with an optional margin up to 10, as in margin:0.5");
  }
  return {std::string(name), common};
}

std::vector<Run> simulate(const World& world, std::span<const NamedStrategy> strategies,
                          const plan::Options& options, const Progress& progress) {
  std::deque<Operator> operators;
  for (const NamedStrategy& named : strategies) operators.emplace_back(world, named.strategy, options);
  for (int day = 0; day < world.days && (day == 0 || !progress.must_stop()); ++day) {
    progress.show("Simulating", static_cast<double>(day) / world.days);
    parallel_for(operators.size(), [&](std::size_t n) { operators[n].live(day, {progress.seconds_left}); });
    if (day == 0 || !progress.must_stop()) continue;
    for (Operator& each : operators) each.forget_last_day();  // its plans may have been cut short
  }
  std::vector<Run> runs;
  for (Operator& each : operators) runs.push_back(std::move(each.run));
  return runs;
}

}  // namespace flexor::simulate
