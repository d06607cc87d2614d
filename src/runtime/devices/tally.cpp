#include "runtime/devices/tally.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace flexor::runtime::devices {
namespace {

bool follows(double earlier_kwh, double later_kwh) {
  return std::isnan(earlier_kwh) ? std::isnan(later_kwh) : later_kwh >= earlier_kwh;
}

bool follows(const Count& earlier, const Count& later) {
  return later.time >= earlier.time && follows(earlier.imported_kwh, later.imported_kwh) &&
         follows(earlier.exported_kwh, later.exported_kwh);
}

/// No member's connection carries 100 MW.
bool leaps(const Count& earlier, const Count& later) {
  const double most_kwh =
      1e5 * std::chrono::duration<double, std::ratio<3600>>(later.time - earlier.time + Seconds(1)).count();
  return later.imported_kwh - earlier.imported_kwh > most_kwh ||
         later.exported_kwh - earlier.exported_kwh > most_kwh;
}

}  // namespace

Instant Tally::edge_after(Moment time) const {
  return Instant((std::chrono::floor<Seconds>(time).time_since_epoch() / step_ + 1) * step_);
}

std::vector<Interval> Tally::add(Moment time, const protocol::modbus::Sample& sample) {
  std::vector<Interval> readings;
  if (!sample.imported_kwh && !sample.exported_kwh) return readings;
  const Count count{time, sample.imported_kwh.value_or(NAN), sample.exported_kwh.value_or(NAN)};
  std::optional<Count> before = std::exchange(last_, count);
  if (fallen_from_ && follows(*fallen_from_, count)) {
    before = std::exchange(fallen_from_, std::nullopt);
    edge_.reset();
  }
  const bool falls = before && !follows(*before, count);
  if (falls) fallen_from_ = before;
  if (!before || falls || leaps(*before, count)) {
    edge_.reset();
    return readings;
  }
  for (Instant edge = edge_after(before->time); edge <= time; edge += step_) {
    if (std::min<Moment::duration>(edge - before->time, time - edge) > step_ / 3) {
      edge_.reset();
      continue;
    }
    const double share = std::chrono::duration<double>(edge - before->time) / (time - before->time);
    const Count end{edge, std::lerp(before->imported_kwh, count.imported_kwh, share),
                    std::lerp(before->exported_kwh, count.exported_kwh, share)};
    if (edge_ && edge_->time + step_ == edge) {
      const auto rise = [](double from, double to) { return std::isnan(to) ? 0 : to - from; };
      const double kwh =
          rise(edge_->imported_kwh, end.imported_kwh) - rise(edge_->exported_kwh, end.exported_kwh);
      readings.push_back({edge - step_, kwh * 3600 / static_cast<double>(step_.count()), end});
    }
    edge_ = end;
  }
  return readings;
}

}  // namespace flexor::runtime::devices
