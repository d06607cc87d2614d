#include "settle/measure/scene.hpp"

#include <algorithm>

#include "baseline/predict.hpp"

namespace flexor::settle {
namespace {

/// More would add time and no precision.
constexpr std::size_t most_control_sites = 2000;

baseline::DayGrid days_around(const Event& event, const Observations& observations,
                              const MeasureRules& rules) {
  const TimeGrid& grid = event.grid;
  const LocalDay first = baseline::first_reference_day(
      observations.readings, grid.zone(), day_of(grid.local_time(0)), rules.baseline.lookback_days);
  return {observations.calendar, grid.step(), first,
          day_of(grid.zone().to_local(grid.end() + rules.rebound))};
}

}  // namespace

Scene::Scene(const Event& settled, const Observations& observations, const baseline::EarlierCalls& calls,
             const MeasureRules& given)
    : event(settled),
      readings(observations.readings),
      earlier(calls),
      rules(given),
      span(span_of(event)),
      days(days_around(event, observations, rules)),
      offset(days.grid.round_down(event.grid.start_of(0))),
      first_day(days.grid.day_index(offset)),
      first_lag(event.grid.day_index(span.last - 1) + 1),
      event_days(earlier, days, first_day),
      temperature_c(observations.weather.on_grid(days.grid)) {
  for (const meter::Site& site : readings.sites) meter_names_.add(site.name);
  for (const Member& member : event.members) called_sites_.add(member.site);
  const auto unknown = [&](const Need& need) {
    return need.is_bought() && std::isnan(temperature_c[offset + need.period]);
  };
  if (!temperature_c.empty() && std::any_of(event.needs.begin(), event.needs.end(), unknown))
    temperature_c.clear();
  wishes = wishes_of(event);
  gather_control(observations.device_ids);
}

const meter::Site* Scene::meter_of(std::string_view name) const {
  const auto index = meter_names_.find(name);
  return index ? &readings.sites[*index] : nullptr;
}

const meter::Site* Scene::own_meter(const CalledDevice& device) const {
  return called_sites_.find(device.id) ? nullptr : meter_of(device.id);
}

std::vector<std::vector<Scene::Wish>> wishes_of(const Event& event) {
  using Wish = Scene::Wish;
  std::vector<std::vector<const Need*>> by_zone(event.zones.parent.size());
  for (const Need& need : event.needs) by_zone[need.zone].push_back(&need);
  std::vector<std::vector<Wish>> wishes(by_zone.size());
  for (const Member& member : event.members) {
    std::vector<Wish>& own = wishes[member.zone];
    if (!own.empty()) continue;
    own.resize(event.grid.size());
    event.zones.each_around(member.zone, [&](portfolio::ZoneIndex zone) {
      for (const Need* need : by_zone[zone]) {
        Wish& wish = own[need->period];
        std::uint8_t& urgency = wish.urgency[need->sign > 0 ? 1 : 0];
        urgency = std::max<std::uint8_t>(urgency, need->is_bought() || need->binds ? 2 : 1);
        // Where zones pull apart, the smallest decides.
        if (need->is_bought() && wish.bought_sign == 0)
          wish.bought_sign = static_cast<std::int8_t>(need->sign);
      }
    });
  }
  return wishes;
}

void Scene::gather_control(const Names& device_ids) {
  Names called_devices;
  for (const Member& member : event.members) {
    for (const CalledDevice& device : member.devices) called_devices.add(device.id);
  }
  const auto meanwhile = [&](const baseline::EarlierCalls::Call& call) {
    return call.start < event.grid.start_of(span.last) &&
           std::max(call.start, call.end) >= days.grid.start_of(days.days[first_day].first_period);
  };
  std::vector<const meter::Site*> idle;
  for (const meter::Site& site : readings.sites) {
    const auto calls = earlier.of(site.name);
    if (!called_sites_.find(site.name) && !called_devices.find(site.name) && !device_ids.find(site.name) &&
        site.step <= std::chrono::hours(1) && std::none_of(calls.begin(), calls.end(), meanwhile))
      idle.push_back(&site);
  }
  if (idle.size() < rules.least_control_sites) return;
  std::sort(idle.begin(), idle.end(), [](auto* a, auto* b) { return a->name < b->name; });
  control_sites = std::min(idle.size(), most_control_sites);
  std::vector<baseline::Control> controls;
  for (std::size_t n = 0; n < control_sites; ++n) {
    const meter::Site* site = idle[n * idle.size() / control_sites];
    std::vector<bool> left_out = event_days.of(site->name);
    std::fill(left_out.begin() + first_day, left_out.end(), false);
    controls.push_back({site, std::move(left_out)});
  }
  control = baseline::control_deviation(days, controls, rules.baseline, rules.least_control_sites);
}

}  // namespace flexor::settle
