#include "settle/measure/call.hpp"

#include <algorithm>
#include <numeric>

namespace flexor::settle {
namespace {

using namespace std::chrono_literals;
using portfolio::least_change_kw;

/// A longer pause starts a new stretch. An earlier call is taken to disturb a site for as long.
constexpr Seconds longest_pause = 6h;

/// The shortest runs of periods that all of a member's meters read as a whole.
struct Grain {
  int size = 1;
  /// A period, at most 0, that one starts with.
  int start = 0;

  int first_of(int period) const { return period - (period - start) % size; }
};

std::optional<Grain> grain_of(const std::vector<Gauge>& gauges, const TimeGrid& grid) {
  std::int64_t length = grid.step().count();
  for (const Gauge& gauge : gauges) length = std::lcm(length, gauge.meter->step.count());
  if (Seconds(length) > 1h) return std::nullopt;
  const auto size = static_cast<int>(length / grid.step().count());
  for (int start = 0; start > -size; --start) {
    const auto fits = [&](const Gauge& gauge) {
      return (grid.start_of(start) - gauge.meter->start) % gauge.meter->step == 0s;
    };
    if (std::all_of(gauges.begin(), gauges.end(), fits)) return Grain{size, start};
  }
  return std::nullopt;
}

/// The planned change as a meter of that grain would show it.
std::vector<double> planned_kw(std::span<const CalledDevice* const> devices, Grain grain, int periods) {
  std::vector<double> kw(periods);
  for (const CalledDevice* device : devices) {
    for (const CalledDevice::Move& move : device->moves) {
      const int first = grain.first_of(move.period);
      for (int period = std::max(0, first); period < std::min(periods, first + grain.size); ++period)
        kw[period] += move.change_kw / grain.size;
    }
  }
  return kw;
}

std::vector<double> planned_kw(const Member& member, Grain grain, int periods) {
  std::vector<const CalledDevice*> devices;
  devices.reserve(member.devices.size());
  for (const CalledDevice& device : member.devices) devices.push_back(&device);
  return planned_kw(devices, grain, periods);
}

/// Such as a generator whose meter counts its output as use.
bool has_wrong_sign(const CalledDevice& device, const meter::Site& meter) {
  const std::vector<double>& kw = meter[meter::Role::net].kw;
  return std::all_of(device.moves.begin(), device.moves.end(),
                     [](auto& move) { return move.baseline_kw < 0; }) &&
         std::none_of(kw.begin(), kw.end(), [](double value) { return value < 0; }) &&
         std::any_of(kw.begin(), kw.end(), [](double value) { return value > 0; });
}

Status find_gauges(const Scene& scene, const Member& member, std::vector<Gauge>& gauges) {
  Gauge rest{scene.meter_of(member.site), true};
  for (const CalledDevice& device : member.devices) {
    const meter::Site* own = scene.own_meter(device);
    if (own == nullptr) {
      rest.devices.push_back(&device);
      continue;
    }
    if (has_wrong_sign(device, *own)) return Status::wrong_sign;
    gauges.push_back({.meter = own, .devices = {&device}});
    rest.less.push_back(own);
  }
  if (rest.devices.empty()) return Status::measured;
  if (rest.meter == nullptr) return Status::no_meter;
  gauges.push_back(std::move(rest));
  return Status::measured;
}

/// The periods in which the plan has the member help where that is needed. One that was called only for a
/// slack limit, or for no row at all, answers for what it was called for.
std::vector<bool> own_periods(std::span<const double> change_kw, std::span<const Scene::Wish> wishes,
                              Grain grain) {
  const int size = static_cast<int>(change_kw.size());
  std::vector<int> ranks(size, -1);
  for (int period = 0; period < size; ++period) {
    if (std::abs(change_kw[period]) < 10 * least_change_kw) continue;
    const int direction = change_kw[period] > 0 ? 1 : 0, first = grain.first_of(period);
    ranks[period] = 1 - direction;
    for (int other = std::max(0, first); other < std::min(size, first + grain.size); ++other) {
      if (const int urgency = wishes[other].urgency[direction]; urgency > 0)
        ranks[period] = std::max(ranks[period], 1 + urgency);
    }
  }
  const int best = std::max(0, *std::max_element(ranks.begin(), ranks.end()));
  std::vector<bool> own(size);
  for (int period = 0; period < size; ++period) own[period] = ranks[period] == best;
  return own;
}

std::vector<Watched> watched_periods(const Scene& scene, const Member& member,
                                     std::span<const double> change_kw, Grain grain) {
  const std::vector<Scene::Wish>& wishes = scene.wishes[member.zone];
  const std::vector<bool> own = own_periods(change_kw, wishes, grain);
  const int size = scene.event.grid.size(), rebound = scene.days.periods_in(scene.rules.rebound);
  std::vector<Watched> periods;
  for (int period = 0, watch_until = 0; period < std::max(size, watch_until); ++period) {
    Watched watched{period};
    const double change = period < size ? change_kw[period] : 0;
    if (period < size)
      watched = {.period = period, .bought_sign = wishes[period].bought_sign, .own = own[period]};
    if (!watched.is_rebound()) watch_until = period + 1 + rebound;
    if (period >= watch_until) continue;
    watched.sign = watched.own            ? static_cast<std::int8_t>(change > 0 ? 1 : -1)
                   : watched.is_rebound() ? periods.back().sign
                                          : watched.bought_sign;
    watched.requested_kw = watched.sign * change;
    periods.push_back(watched);
  }
  return periods;
}

/// Where another call starts in the middle of a reading, both events would be paid for its one change.
bool shares_a_reading(const Scene& scene, const Member& member, std::span<const Watched> periods,
                      Grain grain) {
  const TimeGrid& grid = scene.event.grid;
  for (const auto& other : scene.earlier.of(member.site)) {
    const int start = grid.round_down(other.start);
    if (start < 0 || grain.first_of(start) == start) continue;
    if (std::ranges::any_of(periods, [&](const Watched& each) { return each.own && each.period == start; }))
      return true;
  }
  return false;
}

void note_cars(Gauge& gauge, std::span<const Watched> periods, Grain grain, int size) {
  std::vector<const CalledDevice*> cars = gauge.devices;
  std::erase_if(cars, [](const CalledDevice* device) { return !device->is_car; });
  if (cars.empty()) return;
  const std::vector<double> all = planned_kw(gauge.devices, grain, size),
                            of_cars = planned_kw(cars, grain, size);
  for (const Watched& watched : periods) {
    const double kw = watched.own ? all[watched.period] : 0;
    gauge.planned_kw.push_back(kw);
    gauge.car_share.push_back(cars.size() == gauge.devices.size() ? 1
                              : kw == 0                           ? 0
                                        : std::clamp(of_cars[watched.period] / kw, 0.0, 1.0));
  }
}

/// The latest hours before a stretch, within a day, that neither the plan nor an earlier call disturbs.
std::vector<int> lead_before(const Scene& scene, const Member& member, std::span<const double> change_kw,
                             std::span<const Watched> periods, int start) {
  const int day = scene.days.periods_in(24h),
            length = scene.days.periods_in(scene.rules.baseline.adjustment_from);
  const int earliest = std::max(start - day, -scene.offset);
  std::vector<bool> disturbed(start - earliest);
  const auto disturb = [&](int first, int last) {
    for (int period = std::max(first, earliest); period < std::min(last, start); ++period)
      disturbed[period - earliest] = true;
  };
  for (int period = std::max(0, earliest); period < start; ++period)
    disturbed[period - earliest] = change_kw[period] != 0;
  for (const Watched& watched : periods) disturb(watched.period, watched.period + 1);
  const TimeGrid& grid = scene.event.grid;
  for (const auto& call : scene.earlier.of(member.site))
    disturb(grid.round_down(call.start), grid.round_up(std::max(call.end, call.start + longest_pause)));
  for (int first = start - 1, quiet = 0; first >= earliest; --first) {
    quiet = disturbed[first - earliest] ? 0 : quiet + 1;
    if (quiet < length) continue;
    std::vector<int> lead(length);
    std::iota(lead.begin(), lead.end(), scene.offset + first);
    return lead;
  }
  return {};
}

std::vector<Stretch> stretches_of(const Scene& scene, const Member& member, std::span<const double> change_kw,
                                  std::span<const Watched> periods) {
  std::vector<Stretch> stretches;
  for (std::size_t n = 0, last_asked = 0; n < periods.size(); ++n) {
    const int period = periods[n].period;
    if (!periods[n].is_rebound()) {
      if (stretches.empty() || period - periods[last_asked].period > scene.days.periods_in(longest_pause) ||
          period - periods[stretches.back().first].period >= scene.days.periods_in(24h)) {
        const std::vector<int> lead = lead_before(scene, member, change_kw, periods.first(n), period);
        stretches.push_back({n, {scene.days.grid.day_index(scene.offset + period), lead, lead.size()}});
      }
      last_asked = n;
      stretches.back().frame.event.push_back(stretches.back().frame.periods.size());
    }
    stretches.back().frame.periods.push_back(scene.offset + period);
  }
  return stretches;
}

}  // namespace

std::vector<double> work_of(const Member& member, std::span<const Scene::Wish> wishes) {
  std::vector<double> kw = planned_kw(member, {}, static_cast<int>(wishes.size()));
  const std::vector<bool> own = own_periods(kw, wishes, {});
  for (std::size_t period = 0; period < kw.size(); ++period) kw[period] = own[period] ? kw[period] : 0;
  return kw;
}

Call call_of(const Scene& scene, const Member& member) {
  Call call;
  call.status = find_gauges(scene, member, call.gauges);
  const std::optional<Grain> found =
      call.status == Status::measured ? grain_of(call.gauges, scene.event.grid) : Grain();
  if (!found) call.status = Status::coarse_readings;
  const Grain grain = found.value_or(Grain());

  const std::vector<double> change_kw = planned_kw(member, grain, scene.event.grid.size());
  call.periods = watched_periods(scene, member, change_kw, grain);
  const auto counts = [&](const Watched& watched) {
    return watched.own && in_millionths(watched.requested_kw * scene.event.grid.hours()) > 0;
  };
  if (std::none_of(call.periods.begin(), call.periods.end(), counts))
    call.status = grain.size > 1 ? Status::coarse_readings : Status::nothing_asked;
  if (call.status == Status::measured && shares_a_reading(scene, member, call.periods, grain))
    call.status = Status::coarse_readings;
  if (call.status != Status::measured) return call;
  for (Gauge& gauge : call.gauges) note_cars(gauge, call.periods, grain, scene.event.grid.size());
  call.stretches = stretches_of(scene, member, change_kw, call.periods);
  return call;
}

}  // namespace flexor::settle
