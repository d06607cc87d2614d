#pragma once

#include "settle/measure/measure.hpp"

namespace flexor::settle {

/// So many days before an event are each measured as if it had been then.
constexpr int trial_days = 28;

/// What measuring all members shares.
struct Scene {
  /// What the request wants of the sites of one zone in one period.
  struct Wish {
    std::int8_t bought_sign = 0;
    /// For less use and for more: 0 where it does not help, 1 where it helps a slack limit, 2 where it is
    /// needed.
    std::array<std::uint8_t, 2> urgency{};
  };

  Scene(const Event& settled, const Observations& observations, const baseline::EarlierCalls& calls,
        const MeasureRules& given);
  Scene(const Scene&) = delete;
  Scene& operator=(const Scene&) = delete;

  const meter::Site* meter_of(std::string_view name) const;
  /// Null for a device that shares its name with a site that is called, whose meter that is.
  const meter::Site* own_meter(const CalledDevice& device) const;

  const Event& event;
  const meter::Readings& readings;
  const baseline::EarlierCalls& earlier;
  const MeasureRules& rules;
  portfolio::Periods span;

  baseline::DayGrid days;
  /// The event's first period and first day, in `days`.
  int offset;
  int first_day;
  /// How many days back the first trial lies, so that none touches the event.
  int first_lag;
  baseline::EventDays event_days;
  /// On `days`; empty where there is none.
  std::vector<double> temperature_c;
  std::vector<double> control;
  std::size_t control_sites = 0;
  /// By zone and period; empty for a zone without members.
  std::vector<std::vector<Wish>> wishes;

 private:
  void gather_control(const Names& device_ids);

  Names meter_names_;
  Names called_sites_;
};

std::vector<std::vector<Scene::Wish>> wishes_of(const Event& event);

}  // namespace flexor::settle
