#include "meter/charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace flexor::meter {
namespace {

using namespace std::chrono_literals;
using Style = page::Trace::Style;

/// Hours of sites' time by their quality, and the energy of those that have a value.
struct Tally {
  std::array<double, quality_names.size()> hours{};
  double kwh = 0;

  void add(Quality quality, double kw, double length) {
    hours[static_cast<std::size_t>(quality)] += length;
    if (quality != Quality::missing) kwh += kw * length;
  }
  double mean_kw() const {
    const double known = std::accumulate(hours.begin(), hours.end() - 1, 0.0);
    return known > 0 ? kwh / known : NAN;
  }
  double percent(std::size_t quality) const {
    const double all = std::accumulate(hours.begin(), hours.end(), 0.0);
    return all > 0 ? 100 * hours[quality] / all : NAN;
  }
};

Seconds bar_length(const Readings& readings, Seconds span) {
  constexpr int most_bars = 200;
  Seconds step = 1min;
  for (const Site& site : readings.sites) step = std::max(step, site.step);
  for (const Seconds length : std::initializer_list<Seconds>{step, 1h, 3h, 6h, 24h}) {
    if (length >= step && span / length <= most_bars) return length;
  }
  return Days(span / (most_bars * 24h) + 1);
}

page::Trace means_of(std::string name, Style style, const std::vector<Tally>& tallies) {
  page::Trace trace{std::move(name), style, 0, std::vector<double>(tallies.size())};
  std::transform(tallies.begin(), tallies.end(), trace.values.begin(),
                 [](const Tally& tally) { return tally.mean_kw(); });
  return trace;
}

}  // namespace

Charts charts_of(const Readings& readings, Instant start, Instant end) {
  const Seconds bar = bar_length(readings, end - start);
  if (bar >= 24h) start = readings.zone.start_of(day_of(readings.zone.to_local(start)));
  std::vector<Tally> bars((end - start - 1s) / bar + 1), day(24);
  std::vector<Seconds> offsets;  // by the hour from `start`
  for (Instant at = start; at < end; at += 1h) offsets.push_back(readings.zone.offset_at(at));
  for (const Site& site : readings.sites) {
    const Channel& net = site[Role::net];
    for (std::size_t period = 0; period < site.size(); ++period) {
      const Instant at = site.start_of(period);
      const LocalTime local(at.time_since_epoch() + offsets[(at - start) / 1h]);
      bars[(at - start) / bar].add(net.quality[period], net.kw[period], site.hours());
      if (site.step <= 1h)
        day[(local - day_of(local)) / 1h].add(net.quality[period], net.kw[period], site.hours());
    }
  }

  std::vector<std::string> labels, hours;
  for (Instant at = start; at < end; at += bar) {
    // Noon names the right day on both sides of a clock change.
    labels.push_back(bar >= 24h ? to_text(day_of(readings.zone.to_local(at + 12h)))
                                : to_text(readings.zone.to_local(at)));
  }
  hours.reserve(day.size());
  for (std::size_t hour = 0; hour < day.size(); ++hour) hours.push_back(fmt::format("{:02}:00", hour));
  Charts charts{{"What is not measured", "% of the sites' time", labels},
                {"Mean net use of a site, where it has a value",
                 "kW",
                 labels,
                 {means_of("Net use", Style::steps, bars)}},
                {"The mean day", "kW", hours, {means_of("Net use", Style::bars, day)}}};
  constexpr std::array<int, quality_names.size()> colours{0, 1, 2, page::alarm};
  constexpr std::array<const char*, quality_names.size()> names{"", "Estimated", "Filled", "Missing"};
  for (std::size_t quality = 1; quality < names.size(); ++quality) {
    if (std::none_of(bars.begin(), bars.end(), [&](const Tally& tally) { return tally.hours[quality] > 0; }))
      continue;
    page::Trace& trace =
        charts.coverage.traces.emplace_back(page::Trace{names[quality], Style::bars, colours[quality]});
    for (const Tally& tally : bars) trace.values.push_back(tally.percent(quality));
  }
  return charts;
}

}  // namespace flexor::meter
