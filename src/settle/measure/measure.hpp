#pragma once

#include <optional>

#include "baseline/event_days.hpp"
#include "baseline/weather.hpp"
#include "core/progress.hpp"
#include "settle/event.hpp"
#include "settle/measure/delivery.hpp"

namespace flexor::settle {

struct MeasureRules {
  /// The best on days without an event if none is given.
  std::optional<baseline::Method> method;
  baseline::Rules baseline;
  Minutes rebound{120};
  std::size_t least_control_sites = 5;
};

/// What is known around an event.
struct Observations {
  /// A meter is named as its site, or as its device.
  const meter::Readings& readings;
  const Calendar& calendar;
  const baseline::Weather& weather;
  /// Meters of these names are no control group, though they are not called.
  const Names& device_ids;
};

/// Throws InputError where a control group is asked for and there is none.
Delivery measure(const Event& event, const Observations& observations, const baseline::EarlierCalls& earlier,
                 const MeasureRules& rules, const Progress& progress = {});

}  // namespace flexor::settle
