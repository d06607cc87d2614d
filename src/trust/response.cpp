#include "trust/response.hpp"

#include <algorithm>
#include <cmath>

#include "trust/response_fit.hpp"

namespace flexor::trust {
namespace {

std::span<const ResponseModel::Habit> habits_of(const ResponseModel& model, std::size_t site) {
  const std::size_t first = site == 0 ? 0 : model.sites[site - 1].habits_end;
  return std::span(model.habits).subspan(first, model.sites[site].habits_end - first);
}

Context context_at(std::size_t index) {
  const std::size_t time = index / weather_names.size();
  return {time < day_part_names.size(), static_cast<DayPart>(time % day_part_names.size()),
          static_cast<Weather>(index % weather_names.size())};
}

}  // namespace

Responses::Responses(const History& history, const Calendar& calendar, Days half_life) : history_(history) {
  const ResultsBySite by_site(history);
  std::vector<Context> contexts = contexts_of(history, calendar);
  if (std::any_of(contexts.begin(), contexts.end(),
                  [](Context each) { return each.weather != Weather::any; }))
    by_weather_ = fit_responses(history, by_site, contexts, half_life);
  for (Context& context : contexts) context.weather = Weather::any;
  by_time_ = fit_responses(history, by_site, contexts, half_life);
  for (const ResponseModel::Habit& habit : by_weather_.habits) weathers_met_[habit.context] = true;
}

const ResponseModel& Responses::model_for(Context& context) const {
  // Weather that no event has had at this time says less than the time alone.
  if (!weathers_met_[context.index()]) context.weather = Weather::any;
  return context.weather == Weather::any ? by_time_ : by_weather_;
}

Estimate Responses::of(std::string_view name, const Context& context) const {
  Context known = context;
  const ResponseModel& model = model_for(known);
  const auto index = history_.sites.find(name);
  const ResponseModel::Site& site = index ? model.sites[*index] : model.newcomer;
  ResponseModel::Habit own{known.index(), site.elsewhere};
  if (index) {
    for (const ResponseModel::Habit& habit : habits_of(model, *index))
      own = habit.context == own.context ? habit : own;
  }
  const ResponseModel::Level usual = model.portfolio[known.index()];
  return {std::max(0.0, usual.mean + own.level.mean), std::sqrt(own.level.variance + usual.variance),
          own.level.variance + site.noise, own.events};
}

SharedPart Responses::shared(const Context& context) const {
  Context known = context;
  const ResponseModel& model = model_for(known);
  const ResponseModel::Level usual = model.portfolio[known.index()];
  const double mean = std::max(0.1, usual.mean);
  return {(model.day_variance + usual.variance) / (mean * mean), model.degrees_of_freedom};
}

std::vector<Context> Responses::contexts(std::string_view site) const {
  const auto index = history_.sites.find(site);
  if (!index) return {};
  std::vector<Context> met;
  for (const ResponseModel::Habit& habit :
       habits_of(by_weather_.sites.empty() ? by_time_ : by_weather_, *index))
    met.push_back(context_at(habit.context));
  std::sort(met.begin(), met.end(), [](Context a, Context b) { return a.index() < b.index(); });
  return met;
}

}  // namespace flexor::trust
