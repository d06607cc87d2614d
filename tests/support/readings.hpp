#pragma once

#include <cmath>
#include <functional>
#include <string>

#include "meter/readings.hpp"

namespace flexor::test {

inline TimeZone amsterdam() { return TimeZone::find("Europe/Amsterdam").value_or(TimeZone()); }

/// A time on the wall clock.
struct Moment {
  LocalDay day;
  double hour = 0;
};

/// Readings from the start of `first` to the end of `last`. NaN is a gap.
inline meter::Site meter_of(std::string name, LocalDay first, LocalDay last, Minutes step,
                            const std::function<double(Moment)>& kw_at, const TimeZone& zone = amsterdam()) {
  meter::Site site{std::move(name), zone.start_of(first), step};
  meter::Channel& net = site[meter::Role::net];
  const Instant end = zone.start_of(last + Days(1));
  for (Instant at = site.start; at < end; at += step) {
    const LocalTime time = zone.to_local(at);
    net.kw.push_back(kw_at({day_of(time), static_cast<double>((time - day_of(time)).count()) / 3600}));
    net.quality.push_back(std::isnan(net.kw.back()) ? meter::Quality::missing : meter::Quality::measured);
  }
  return site;
}

}  // namespace flexor::test
