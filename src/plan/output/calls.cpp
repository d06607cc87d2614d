#include "plan/output/calls.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>

namespace flexor::plan {

void Call::add(const Call& other) {
  raised_kwh += other.raised_kwh;
  lowered_kwh += other.lowered_kwh;
  cost += other.cost;
  devices += other.devices;
}

Call call_of(const Answer& answer, double hours) {
  Call call{.cost = answer.cost};
  for (const portfolio::Move& move : answer.moves) {
    call.raised_kwh += std::max(0.0, move.change_kw) * hours;
    call.lowered_kwh += std::max(0.0, -move.change_kw) * hours;
  }
  return call;
}

Calls calls_of(const portfolio::Portfolio& portfolio, const Plan& plan) {
  Calls calls{.by_site = std::vector<Call>(portfolio.sites.size())};
  std::vector<bool> counted(portfolio.device_ids.size());
  for (std::size_t n = 0; const portfolio::Entry& entry : portfolio.entries) {
    const Answer& answer = plan.answers[n++];
    if (answer.moves.empty()) continue;
    Call call = call_of(answer, portfolio.grid.hours());
    call.devices = counted[entry.id] ? 0 : 1;
    counted[entry.id] = true;
    calls.total.add(call);
    calls.by_kind[static_cast<std::size_t>(entry.kind)].add(call);
    calls.by_site[entry.site].add(call);
  }
  for (std::size_t site = 0; site < calls.by_site.size(); ++site) {
    if (calls.by_site[site].devices > 0) calls.sites.push_back(site);
  }
  return calls;
}

std::string event_id(const portfolio::Portfolio& portfolio) {
  if (portfolio.asks.empty()) return {};
  std::vector<std::string> rows;
  Instant first = Instant::max();
  for (const portfolio::Ask& ask : portfolio.asks) {
    first = std::min(first, ask.start);
    rows.push_back(fmt::format("{} {} {} {} {}\n", ask.start.time_since_epoch().count(),
                               ask.end.time_since_epoch().count(), name_of(ask.need), ask.kw,
                               portfolio.zones.names[ask.zone]));
  }
  std::sort(rows.begin(), rows.end());
  std::uint32_t hash = 2166136261U;  // FNV-1a, which unlike std::hash is the same everywhere
  for (const std::string& row : rows) {
    for (const unsigned char byte : row) hash = (hash ^ byte) * 16777619U;
  }
  return fmt::format("{}-{:08x}{}{}", to_text(day_of(portfolio.grid.zone().to_local(first))), hash,
                     portfolio.label.empty() ? "" : "-", portfolio.label);
}

}  // namespace flexor::plan
