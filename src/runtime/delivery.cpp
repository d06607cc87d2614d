#include "runtime/delivery.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <mutex>
#include <set>

#include "runtime/plans.hpp"
#include "runtime/readings.hpp"
#include "settle/files/plan_folder.hpp"

namespace flexor::runtime {
namespace {

using Samples = std::map<std::string, std::vector<Sample>, std::less<>>;

/// A member's change from the forecast in one period, as planned and as read.
struct Departure {
  double planned_kw = 0;
  std::optional<double> read_kw;
};

/// By its site's meter, or else by those of all its devices that move. As in settling, a meter that is named
/// as a called site measures no device.
std::vector<Departure> changes_of(const settle::Member& member, portfolio::Periods span,
                                  const Samples& samples, const std::set<std::string_view>& sites) {
  std::vector<Departure> changes(span.size());
  std::vector<double> by_devices(span.size());
  std::vector<bool> moves(span.size());
  for (const settle::CalledDevice& device : member.devices) {
    const auto own = sites.contains(device.id) ? samples.end() : samples.find(device.id);
    for (const auto& [period, baseline_kw, change_kw] : device.moves) {
      if (!span.contains(period)) continue;
      const int t = period - span.first;
      changes[t].planned_kw += change_kw;
      moves[t] = true;
      by_devices[t] +=
          own != samples.end() && own->second[t].seconds > 0 ? own->second[t].kw - baseline_kw : NAN;
    }
  }
  const auto site = samples.find(member.site);
  for (int t = 0; t < span.size(); ++t) {
    if (moves[t] && !std::isnan(by_devices[t])) {
      changes[t].read_kw = by_devices[t];
    } else if (site != samples.end() && site->second[t].seconds > 0) {
      changes[t].read_kw = site->second[t].kw - member.baseline_kw[span.first + t];
    }
  }
  return changes;
}

Samples samples_of(Connection& db, Id portfolio, const settle::Event& plan, portfolio::Periods span,
                   Instant until) {
  std::set<std::string_view> meters;
  for (const settle::Member& member : plan.members) {
    meters.insert(member.site);
    for (const settle::CalledDevice& device : member.devices) meters.insert(device.id);
  }
  const Instant start = plan.grid.start_of(span.first);
  Samples samples;
  if (until <= start) return samples;
  each_meter(
      db,
      {portfolio, start, until, Instant::max(), [&](std::string_view name) { return meters.contains(name); }},
      [&](const std::string& meter, std::span<const Reading> readings) {
        samples[meter] = resample(readings, start, plan.grid.step(), span.size());
      });
  return samples;
}

void add_totals(Delivery& delivery, double hours) {
  Instant latest = Instant::min();
  for (const Delivery::Period& period : delivery.periods) {
    if (!period.delivered_kw) continue;
    latest = std::max(latest, period.start);
    delivery.required_kwh += period.required_kw * hours;
    delivery.delivered_kwh += *period.delivered_kw * hours;
  }
  for (const Delivery::Period& period : delivery.periods) {
    if (period.start == latest)
      delivery.on_target = delivery.on_target.value_or(true) && period.is_on_target();
  }
}

}  // namespace

std::shared_ptr<const settle::Event> read_plan(Connection& db, Id plan) {
  static std::mutex mutex;
  static std::deque<std::pair<Id, std::shared_ptr<const settle::Event>>> recent;
  const std::lock_guard guard(mutex);
  for (const auto& [id, event] : recent) {
    if (id == plan) return event;
  }
  const Scratch scratch;
  unpack(db, folder_of(db, "plans", plan).value(), scratch, "plan");
  Diagnostics diagnostics;
  if (recent.size() >= 8) recent.pop_front();
  return recent
      .emplace_back(plan, std::make_shared<const settle::Event>(
                              settle::read_event(scratch.path() / "plan", diagnostics)))
      .second;
}

Delivery delivery_of(Connection& db, const Event& event, Instant now) {
  if (!event.plan) return {};
  const std::shared_ptr<const settle::Event> plan = read_plan(db, *event.plan);
  const TimeGrid& grid = plan->grid;
  const portfolio::Periods span = span_of(*plan);
  Delivery delivery{.called = plan->members.size()};
  std::multimap<portfolio::ZoneIndex, std::pair<int, std::size_t>> periods_in_zone;
  for (const settle::Need& need : plan->needs) {
    if (!need.is_bought()) continue;
    periods_in_zone.insert({need.zone, {need.period - span.first, delivery.periods.size()}});
    delivery.periods.push_back({grid.start_of(need.period), grid.start_of(need.period + 1),
                                std::string(plan->zones.names[need.zone]), need.sign, need.kw});
  }
  std::set<std::string> opted_out;
  db.each("SELECT m.site FROM opt_outs o JOIN members m ON m.id = o.member WHERE o.event = ?", {event.id},
          [&](const Row& row) { opted_out.insert(row.cells[0].text()); });
  const Instant until = std::min({now, grid.start_of(span.last), event.cancelled_at.value_or(now)});
  const Samples samples = samples_of(db, event.portfolio, *plan, span, until);
  std::set<std::string_view> sites;
  for (const settle::Member& member : plan->members) sites.insert(member.site);
  for (const settle::Member& member : plan->members) {
    const std::vector<Departure> changes = changes_of(member, span, samples, sites);
    if (std::ranges::any_of(changes, [](const auto& change) { return change.read_kw.has_value(); }))
      ++delivery.measured;
    plan->zones.each_around(member.zone, [&](portfolio::ZoneIndex zone) {
      for (auto [own, last] = periods_in_zone.equal_range(zone); own != last; ++own) {
        const auto& [planned_kw, read_kw] = changes[own->second.first];
        Delivery::Period& period = delivery.periods[own->second.second];
        period.planned_kw += period.sign * planned_kw;
        if (read_kw) period.delivered_kw = period.delivered_kw.value_or(0) + period.sign * *read_kw;
        if (!read_kw && !opted_out.contains(member.site)) period.unread_kw += period.sign * planned_kw;
      }
    });
  }
  add_totals(delivery, grid.hours());
  return delivery;
}

}  // namespace flexor::runtime
