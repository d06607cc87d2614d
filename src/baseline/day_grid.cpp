#include "baseline/day_grid.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace flexor::baseline {
namespace {

using meter::Quality;

TimeGrid grid_over(const TimeZone& zone, Seconds step, LocalDay first, LocalDay last) {
  const Instant start = zone.start_of(first);
  return {zone, start, step,
          static_cast<int>((zone.start_of(last + Days(1)) - start + step - Seconds(1)) / step)};
}

template <class Accept>
void fill(const meter::Site& site, const meter::Channel& channel, Instant start, Seconds step,
          std::span<double> kw, Accept accept) {
  std::fill(kw.begin(), kw.end(), NAN);
  const std::int64_t own = site.step.count(), wanted = step.count(), size = std::ssize(channel.kw);
  const auto value = [&](std::int64_t n) { return accept(channel.quality[n]) ? channel.kw[n] : NAN; };
  std::int64_t from = (start - site.start).count(), reading = 0;
  for (double& mean : kw) {
    const std::int64_t begin = std::exchange(from, from + wanted), end = from;
    if (begin < 0) continue;
    if (end > size * own) return;
    if (begin >= (reading + 2) * own) reading = begin / own;
    if (begin >= (reading + 1) * own) ++reading;
    if (end <= (reading + 1) * own) {
      mean = value(reading);
      continue;
    }
    double sum = 0;
    for (std::int64_t n = reading; n * own < end; ++n)
      sum += value(n) * static_cast<double>(std::min(end, (n + 1) * own) - std::max(begin, n * own));
    mean = sum / static_cast<double>(wanted);
  }
}

}  // namespace

DayGrid::DayGrid(const Calendar& calendar, Seconds step, LocalDay first, LocalDay last)
    : first_day(first), grid(grid_over(calendar.zone, step, first, last)) {
  for (LocalDay day = first; day <= last; day += Days(1)) {
    const Instant start = calendar.zone.start_of(day), end = calendar.zone.start_of(day + Days(1));
    const auto weekday = static_cast<int>(std::chrono::weekday(day).c_encoding());
    days.push_back({grid.round_up(start), end - start == Days(1), calendar.is_working_day(day),
                    calendar.holidays.contains(day) ? 0 : weekday});
  }
}

void resample(const meter::Site& site, meter::Role role, Quality worst, Instant start, Seconds step,
              std::span<double> kw) {
  fill(site, site[role], start, step, kw, [worst](Quality quality) { return quality <= worst; });
}

std::vector<double> reference_kw(const meter::Site& site, const TimeGrid& grid, meter::Role role) {
  std::vector<double> kw(grid.size());
  fill(site, site[role], grid.start_of(0), grid.step(), kw,
       [](Quality quality) { return quality == Quality::measured || quality == Quality::filled; });
  return kw;
}

double usual_peak_kw(const DayGrid& days, std::span<const double> kw) {
  std::vector<double> peaks;
  for (int day = 0; day < days.size(); ++day) {
    double peak = 0;
    for (int period = days.days[day].first_period, end = days.end_of(day); period < end; ++period)
      peak = std::max(peak, std::abs(kw[period]));  // passes over NaN
    if (peak > 0) peaks.push_back(peak);
  }
  if (peaks.empty()) return 0;
  std::nth_element(peaks.begin(), peaks.begin() + std::ssize(peaks) / 2, peaks.end());
  return peaks[peaks.size() / 2];
}

double believable_kw(const DayGrid& days, std::span<const double> kw, double expected) {
  constexpr double any_home_kw = 25;
  return std::max(any_home_kw, 10 * std::max(expected, usual_peak_kw(days, kw)));
}

void drop_beyond(double most_kw, std::span<double> kw) {
  for (double& value : kw) value = std::abs(value) > most_kw ? NAN : value;
}

LocalDay first_reference_day(const meter::Readings& readings, const TimeZone& zone, LocalDay day,
                             int lookback_days) {
  Instant earliest = zone.start_of(day - Days(1));
  for (const meter::Site& site : readings.sites) earliest = std::min(earliest, site.start);
  return std::max(day - Days(lookback_days), day_of(zone.to_local(earliest)));
}

}  // namespace flexor::baseline
