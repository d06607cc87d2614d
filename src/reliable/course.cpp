#include "reliable/course.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/text.hpp"
#include "plan/output/calls.hpp"
#include "reliable/steered.hpp"
#include "settle/cut_off.hpp"

namespace flexor::reliable {
namespace {

using portfolio::Portfolio;

[[noreturn]] void refuse(const std::string& why) {
  throw InputError({"--resume"}, why,
                   "Give the portfolio and the request as they were planned, or plan anew with --now alone");
}

void check_same_event(const Portfolio& portfolio, const settle::Event& earlier) {
  const TimeGrid& grid = portfolio.grid;
  if (plan::event_id(portfolio) != earlier.id) refuse("that plan was for another request");
  if (grid.start_of(0) != earlier.grid.start_of(0) || grid.step() != earlier.grid.step() ||
      grid.size() != earlier.grid.size())
    refuse("that plan had another horizon or step");
}

/// Of a device's runs or stays at a site, the one that can move then.
std::optional<std::uint32_t> entry_for(const Portfolio& portfolio, std::span<const std::uint32_t> entries,
                                       std::string_view id, int period) {
  std::optional<std::uint32_t> found;
  for (const std::uint32_t entry : entries) {
    const Device& device = *portfolio.entries[entry].device;
    if (portfolio.device_ids[portfolio.entries[entry].id] != id) continue;
    if (!found || device.headroom(period, 1).kw + device.headroom(period, -1).kw > 0) found = entry;
  }
  return found;
}

void take_plans(const Portfolio& portfolio, const settle::Event& earlier, Course& course) {
  for (const settle::Member& member : earlier.members) {
    const auto site = portfolio.site_names.find(member.site);
    if (!site)
      refuse(fmt::format("that plan calls the site {}, which the portfolio lacks", in_quotes(member.site)));
    course.sites[*site].called = true;
    const std::vector<std::uint32_t> entries = portfolio.entries_at(portfolio.sites[*site]);
    for (const settle::CalledDevice& device : member.devices) {
      for (const settle::CalledDevice::Move& move : device.moves) {
        const auto entry = entry_for(portfolio, entries, device.id, move.period);
        if (!entry)
          refuse(fmt::format("that plan calls the device {}, which its site lacks", in_quotes(device.id)));
        course.earlier[*entry].emplace_back(move.period, move.change_kw);
      }
    }
  }
  for (std::size_t n = 0; const portfolio::Entry& entry : portfolio.entries) {
    Moves& moves = course.earlier[n++];
    std::ranges::stable_sort(moves, {}, &portfolio::Move::period);
    moves = exact_plan(*entry.device, portfolio.grid, moves);
    if (const portfolio::Verdict verdict = entry.device->check(portfolio.grid, moves); !verdict.kept())
      refuse(fmt::format("under that plan {} would now be {}", in_quotes(portfolio.device_ids[entry.id]),
                         verdict.breach));
  }
}

/// Readings come late, so the event is measured as far as most meters go.
int periods_read(const TimeGrid& grid, Instant now, const meter::Readings& readings) {
  std::vector<Instant> ends;
  for (const meter::Site& site : readings.sites) {
    const std::vector<double>& kw = site[meter::Role::net].kw;
    const auto last = std::find_if(kw.rbegin(), kw.rend(), [](double value) { return !std::isnan(value); });
    ends.push_back(site.start_of(static_cast<std::size_t>(kw.rend() - last)));
  }
  std::ranges::sort(ends);
  return grid.round_down(ends.empty() ? now : std::min(now, ends[ends.size() / 2]));
}

settle::Event leaving_out(std::span<const std::string> devices, settle::Event event) {
  const std::set<std::string_view> ids(devices.begin(), devices.end());
  for (settle::Member& member : event.members)
    std::erase_if(member.devices,
                  [&](const settle::CalledDevice& device) { return ids.contains(device.id); });
  return event;
}

/// One that worked all day may have given up just now.
Course::Site latest_work(const settle::MemberDelivery& delivery, const TimeGrid& grid) {
  Course::Site site{.called = true};
  double hours = 0;
  for (auto watched = delivery.periods.rbegin(); watched != delivery.periods.rend() && hours < 0.999;
       ++watched) {
    if (!watched->own) continue;
    site.requested_kwh += watched->requested_kw * grid.hours();
    site.delivered_kwh += watched->delivered_kw() * grid.hours();
    hours += grid.hours();
  }
  return site;
}

double missed_kwh(const settle::Event& event, const settle::Delivery& delivery) {
  std::map<std::pair<portfolio::ZoneIndex, int>, double> unmeasured_kw;
  for (std::size_t n = 0; const settle::Member& member : event.members) {
    if (delivery.members[n++].measured()) continue;
    for (const settle::CalledDevice& device : member.devices) {
      for (const settle::CalledDevice::Move& move : device.moves)
        event.zones.each_around(member.zone, [&](portfolio::ZoneIndex zone) {
          unmeasured_kw[{zone, move.period}] += move.change_kw;
        });
    }
  }
  double kwh = 0;
  for (std::size_t n = 0; const settle::Need& need : event.needs) {
    const double missing_kw =
        need.kw - delivery.need_kw[n++] - need.sign * unmeasured_kw[{need.zone, need.period}];
    if (need.is_bought() && missing_kw > plan::forgiven_kw(need.kw)) kwh += missing_kw * event.grid.hours();
  }
  return kwh;
}

}  // namespace

settle::Event event_of(const Portfolio& portfolio, std::span<const portfolio::Requirement> requirements) {
  settle::Event event{plan::event_id(portfolio), portfolio.settings.currency, portfolio.grid,
                      portfolio.zones};
  for (const auto& [zone, period, sign, kw, ask] : requirements)
    event.needs.push_back({zone, period, sign, kw});
  return event;
}

settle::Event event_of(const Portfolio& portfolio, const plan::Plan& plan) {
  settle::Event event = event_of(portfolio, std::span<const portfolio::Requirement>());
  for (const plan::Outcome& outcome : plan.outcomes) {
    const auto& [zone, period, sign, kw, ask] = outcome.requirement;
    event.needs.push_back({zone, period, sign, kw, outcome.marginal_price > 1e-6});
  }
  for (const std::size_t site : calls_of(portfolio, plan).sites) {
    settle::Member& member = event.members.emplace_back(
        settle::Member{std::string(portfolio.site_names[site]), portfolio.sites[site].zone,
                       portfolio.net_use(portfolio.sites[site])});
    for (const std::uint32_t index : portfolio.entries_at(portfolio.sites[site])) {
      const portfolio::Entry& entry = portfolio.entries[index];
      if (plan.answers[index].moves.empty()) continue;
      const std::string_view id = portfolio.device_ids[entry.id];
      auto device = std::ranges::find(member.devices, id, &settle::CalledDevice::id);
      if (device == member.devices.end())
        device = member.devices.insert(device, {std::string(id), entry.kind == portfolio::Kind::car});
      device->cost += in_millionths(plan.answers[index].cost);
      for (const portfolio::Move& move : plan.answers[index].moves)
        device->moves.push_back({move.period, entry.device->baseline_kw(move.period), move.change_kw});
    }
  }
  return event;
}

Course course_of(const Portfolio& portfolio, const settle::Event& earlier, Instant now,
                 const meter::Readings& readings, const Calendar& calendar,
                 std::span<const std::string> without) {
  check_same_event(portfolio, earlier);
  Course course{std::clamp(earlier.grid.round_up(now), 0, earlier.grid.size()),
                std::vector<Moves>(portfolio.entries.size()),
                std::vector<Course::Site>(portfolio.sites.size())};
  if (std::ranges::none_of(earlier.needs,
                           [&](const settle::Need& need) { return need.period >= course.now; }))
    throw InputError({"--now"}, "the request is over by then", "Give an earlier time, or settle the plan");
  take_plans(portfolio, earlier, course);
  for (const settle::Need& need : earlier.needs) course.binds.push_back(need.binds);

  const settle::Event working = leaving_out(without, earlier);
  for (const settle::Member& member : cut_off(working, earlier.grid.round_down(now)).members)
    course.sites[portfolio.site_names.find(member.site).value()].unmeasured = true;
  const int read = periods_read(earlier.grid, now, readings);
  const auto delivery_in = [&](const settle::Event& event) {
    return event.members.empty() ? settle::Delivery()
                                 : measure(event, {readings, calendar, {}, portfolio.device_ids}, {},
                                           {.method = baseline::Method::plan, .rebound = Minutes(0)});
  };
  const settle::Event past = cut_off(working, read), whole = cut_off(earlier, read);
  if (whole.members.empty()) return course;
  const settle::Delivery delivery = delivery_in(past);
  for (std::size_t n = 0; const settle::MemberDelivery& own : delivery.members) {
    Course::Site& site = course.sites[portfolio.site_names.find(past.members[n++].site).value()];
    if (own.measured()) site = latest_work(own, past.grid);
    if (own.status == settle::Status::nothing_asked) site.unmeasured = false;
  }
  course.missed_kwh = without.empty() ? missed_kwh(whole, delivery) : missed_kwh(whole, delivery_in(whole));
  return course;
}

void update(Belief& belief, const Course& course) {
  double expected = 0, delivered = 0, variance = 0;
  for (std::size_t n = 0; const Course::Site& site : course.sites) {
    const Share share = belief.shares[n++];
    expected += share.mean * site.requested_kwh;
    delivered += std::clamp(site.delivered_kwh, 0.0, 2 * site.requested_kwh);
    variance += share.variance * site.requested_kwh * site.requested_kwh;
  }
  if (expected <= 0) return;
  const double shared = std::pow(belief.luck.deviation * expected, 2), gain = shared / (shared + variance);
  const double day = 1 + gain * (delivered / expected - 1);
  // The day may still turn, and a forecast is no exact baseline. So some doubt stays.
  belief.luck.deviation *= std::sqrt(std::max(0.25, 1 - gain));
  constexpr double trust_in_meter = 0.8;
  for (std::size_t n = 0; const Course::Site& site : course.sites) {
    Share& share = belief.shares[n++];
    share.mean = std::min(share.mean * day, std::max(1.0, share.mean));
    if (site.is_seen())
      share = {std::lerp(share.mean, std::clamp(site.share(), 0.0, 1.0), trust_in_meter),
               share.variance * 2 * (1 - trust_in_meter)};
  }
}

}  // namespace flexor::reliable
