#include "trust/context.hpp"

#include <cmath>
#include <map>

namespace flexor::trust {
namespace {

Weather weather_at(double temperature_c) {
  if (std::isnan(temperature_c)) return Weather::any;
  return temperature_c < 10 ? Weather::cold : temperature_c < 25 ? Weather::mild : Weather::hot;
}

}  // namespace

Context context_of(const Calendar& calendar, Instant start, double temperature_c) {
  const LocalTime time = calendar.zone.to_local(start);
  const auto hour = (time - day_of(time)) / std::chrono::hours(1);
  const DayPart part = hour < 6 || hour >= 22 ? DayPart::night
                       : hour < 11            ? DayPart::morning
                       : hour < 16            ? DayPart::midday
                                              : DayPart::evening;
  return {calendar.is_working_day(day_of(time)), part, weather_at(temperature_c)};
}

std::vector<Context> contexts_of(const History& history, const Calendar& calendar) {
  std::map<Instant, Context> known;
  std::vector<Context> contexts;
  contexts.reserve(history.results.size());
  for (const Result& result : history.results) {
    const auto [entry, is_new] = known.try_emplace(result.time);
    if (is_new) entry->second = context_of(calendar, result.time);
    contexts.push_back(entry->second);
    contexts.back().weather = weather_at(result.temperature_c);
  }
  return contexts;
}

}  // namespace flexor::trust
