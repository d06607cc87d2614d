#include "trust/rate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace flexor::trust {
namespace {

/// Keeps 2.4 / 3 in the band that starts at 0.8, and 2.5 a half.
constexpr double rounding = 1e-9;

struct Mean {
  double sum = 0;
  double weight = 0;

  void add(double value, double by = 1) {
    if (std::isnan(value)) return;
    sum += by * value;
    weight += by;
  }
  double value() const { return weight > 0 ? sum / weight : unknown; }
};

/// The newest few results, given newest first.
struct Recent {
  Mean mean;
  double latest = unknown;

  void add(double rate) {
    if (mean.weight == 0) latest = rate;
    if (mean.weight < 5) mean.add(rate);
  }
};

}  // namespace

double rate_of_share(double share, const RateRules& rules) {
  const auto reached = [&](double band) { return share >= band - rounding; };
  return lowest_rate + static_cast<double>(std::count_if(rules.bands.begin(), rules.bands.end(), reached));
}

double weighted_rate(const Parts& parts, const Weights& weights) {
  Mean context, rate;
  context.add(parts.time);
  context.add(parts.weather);
  rate.add(parts.historic, weights.historic);
  rate.add(parts.last_event, weights.last_event);
  rate.add(context.value(), weights.context);
  rate.add(parts.location, weights.location);
  rate.add(parts.response, weights.response);
  return rate.weight > 0 ? rate.value() : parts.historic;
}

int rate_group(double rate) {
  return static_cast<int>(std::clamp(std::floor(rate + 0.5 + rounding), lowest_rate, highest_rate));
}

Rates::Rates(const History& history, const Calendar& calendar, const RateRules& rules)
    : history_(history), rules_(rules), by_site_(history), contexts_(contexts_of(history, calendar)) {}

std::span<const std::size_t> Rates::results_of(std::string_view site) const {
  const auto index = history_.sites.find(site);
  return index ? by_site_[*index] : std::span<const std::size_t>();
}

Parts Rates::parts_from(std::span<const std::size_t> earlier, const Context& context, double newcomer) const {
  if (earlier.empty()) return {.historic = newcomer, .last_event = newcomer};
  Recent alike, all;
  Mean time, weather;
  for (std::size_t n = earlier.size(); n > 0; --n) {
    const std::size_t place = earlier[n - 1];
    const double rate = rate_of_share(history_.results[place].share(), rules_);
    const Context& then = contexts_[place];
    all.add(rate);
    if (then.matches(context)) alike.add(rate);
    if (then.same_time(context)) time.add(rate);
    if (then.weather == context.weather && context.weather != Weather::any) weather.add(rate);
  }
  const Recent& recent = alike.mean.weight > 0 ? alike : all;
  return {recent.mean.value(), recent.latest, time.value(), weather.value(), unknown, unknown,
          earlier.size()};
}

double Rates::after_last(std::span<const std::size_t> results, double newcomer) const {
  const Result& last = history_.results[results.back()];
  std::size_t earlier = results.size();
  while (earlier > 0 && history_.results[results[earlier - 1]].time == last.time) --earlier;
  Parts parts = parts_from(results.first(earlier), contexts_[results.back()], newcomer);
  parts.response = rate_of_share(last.share(), rules_);
  return weighted_rate(parts, rules_.after);
}

Parts Rates::parts(std::string_view site, Instant start, const Context& context, double newcomer) const {
  const std::span<const std::size_t> results = results_of(site);
  const auto end = std::partition_point(results.begin(), results.end(), [&](std::size_t place) {
    return history_.results[place].time < start;
  });
  return parts_from({results.begin(), end}, context, newcomer);
}

double Rates::before(std::string_view site, Instant start, const Context& context, double location,
                     double newcomer) const {
  Parts known = parts(site, start, context, newcomer);
  known.location = location;
  return weighted_rate(known, rules_.before);
}

double Rates::standing(std::string_view site, double newcomer) const {
  const std::span<const std::size_t> results = results_of(site);
  return results.empty() ? newcomer : after_last(results, newcomer);
}

std::vector<Rates::Rated> Rates::between(std::string_view site, Instant from, Instant to,
                                         double newcomer) const {
  const std::span<const std::size_t> results = results_of(site);
  std::vector<Rated> rated;
  for (std::size_t n = 0; n < results.size(); ++n) {
    const Instant time = history_.results[results[n]].time;
    if (time >= from && time < to)
      rated.push_back({contexts_[results[n]], after_last(results.first(n + 1), newcomer)});
  }
  return rated;
}

}  // namespace flexor::trust
