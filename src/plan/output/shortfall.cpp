#include "plan/output/shortfall.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/text.hpp"
#include "plan/output/wording.hpp"
#include "portfolio/read/device_tables.hpp"

namespace flexor::plan {
namespace {

using portfolio::kind_count;
using portfolio::Portfolio;
using portfolio::Requirement;

/// A zone's power in one period and direction.
struct Reserves {
  double available_kw = 0;
  double unavailable_kw = 0;
  double too_dear_kw = 0;
  std::array<double, kind_count> unused_kw{};
};

/// What a device gives in a period if paid this for a kWh there, and nothing at other times.
double given_at(double price, const portfolio::Device& device, const TimeGrid& grid,
                const Requirement& requirement) {
  std::vector<double> per_kw(grid.size());
  per_kw[requirement.period] = -requirement.sign * price * grid.hours();
  Moves moves;
  device.respond(grid, {per_kw}, moves);
  return requirement.sign * portfolio::change_in(moves, requirement.period);
}

Reserves reserves_for(const Portfolio& portfolio, const Plan& plan, const Requirement& requirement) {
  Reserves reserves;
  for (std::size_t n = 0; const portfolio::Entry& entry : portfolio.entries) {
    const Moves& moves = plan.answers[n++].moves;
    if (!portfolio.zones.includes(requirement.zone, portfolio.sites[entry.site].zone)) continue;
    const portfolio::Headroom headroom = entry.device->headroom(requirement.period, requirement.sign);
    (headroom.available ? reserves.available_kw : reserves.unavailable_kw) += headroom.kw;
    if (!headroom.available) continue;
    double unused_kw = headroom.kw - requirement.sign * portfolio::change_in(moves, requirement.period);
    if (moves.empty() && unused_kw > 0) {
      const double price = portfolio.settings.shortfall_price;
      const double dear_kw = given_at(1e6 * price, *entry.device, portfolio.grid, requirement) -
                             given_at(price, *entry.device, portfolio.grid, requirement);
      reserves.too_dear_kw += dear_kw;
      unused_kw -= dear_kw;
    }
    reserves.unused_kw[static_cast<std::size_t>(entry.kind)] += unused_kw;
  }
  return reserves;
}

std::size_t full_connections(const Portfolio& portfolio, const Plan& plan, const Requirement& requirement) {
  return std::ranges::count_if(portfolio.sites, [&](const portfolio::Site& site) {
    if (site.connection == nullptr || !portfolio.zones.includes(requirement.zone, site.zone)) return false;
    double kw = requirement.sign * 1e-3;
    for (const std::uint32_t entry : portfolio.entries_at(site))
      kw += portfolio::change_in(plan.answers[entry].moves, requirement.period);
    return !site.connection->room().allows(requirement.period, kw);
  });
}

/// Other asks on the same devices for which a kWh is nearly as dear as a shortfall.
std::set<int> rival_asks(const Portfolio& portfolio, const Plan& plan, const Requirement& own) {
  std::set<int> asks;
  for (const Outcome& outcome : plan.outcomes) {
    const Requirement& other = outcome.requirement;
    const bool shared =
        portfolio.zones.includes(own.zone, other.zone) || portfolio.zones.includes(other.zone, own.zone);
    const bool same_wish = other.period == own.period && other.sign == own.sign;
    if (other.ask != own.ask && shared && !same_wish &&
        outcome.marginal_price > 0.1 * portfolio.settings.shortfall_price) {
      asks.insert(other.ask);
    }
  }
  return asks;
}

}  // namespace

std::vector<Shortfall> shortfalls_of(const Plan& plan, double hours) {
  std::vector<Shortfall> all;
  std::map<std::pair<portfolio::ZoneIndex, int>, std::size_t> latest;
  for (const Outcome& outcome : plan.outcomes) {
    if (outcome.shortfall_kw == 0) continue;
    const int period = outcome.requirement.period;
    const auto [at, is_new] = latest.try_emplace({outcome.requirement.zone, outcome.requirement.sign}, 0);
    if (is_new || all[at->second].periods.last != period) {
      at->second = all.size();
      all.push_back({{period, period}, 0, &outcome});
    }
    Shortfall& shortfall = all[at->second];
    ++shortfall.periods.last;
    shortfall.kwh += outcome.shortfall_kw * hours;
    if (outcome.shortfall_kw > shortfall.worst->shortfall_kw) shortfall.worst = &outcome;
  }
  std::stable_sort(all.begin(), all.end(),
                   [](const Shortfall& a, const Shortfall& b) { return a.kwh > b.kwh; });
  return all;
}

std::string describe(const Portfolio& portfolio, const Shortfall& shortfall) {
  const Requirement& worst = shortfall.worst->requirement;
  return fmt::format("{}, {}, {}: {} kWh short, at worst {} kW at {}.", zone_name(portfolio, worst.zone),
                     name_of(portfolio.asks[worst.ask].need), span_text(portfolio.grid, shortfall.periods),
                     readable(shortfall.kwh), readable(shortfall.worst->shortfall_kw),
                     period_label(portfolio.grid, worst.period));
}

std::vector<std::string> causes_of(const Portfolio& portfolio, const Plan& plan, const Shortfall& shortfall) {
  const Requirement& worst = shortfall.worst->requirement;
  const Reserves reserves = reserves_for(portfolio, plan, worst);
  const double notable_kw = 0.01 * shortfall.worst->shortfall_kw;
  std::vector<std::string> causes;
  if (reserves.available_kw < worst.kw) {
    causes.push_back(
        fmt::format("There is too little power: all available devices together could give {} kW then, of the "
                    "{} kW needed.",
                    readable(reserves.available_kw), readable(worst.kw)));
  }
  std::multimap<double, std::size_t, std::greater<>> by_size;
  for (std::size_t kind = 0; kind < kind_count; ++kind) {
    if (reserves.unused_kw[kind] > notable_kw) by_size.emplace(reserves.unused_kw[kind], kind);
  }
  for (const auto& [kw, kind] : by_size) {
    const portfolio::DeviceTable& table = table_of(static_cast<portfolio::Kind>(kind));
    causes.push_back(fmt::format("{} have {} kW more, held back by {}{}other rows or their price.",
                                 table.label, readable(kw), table.held_back_by,
                                 table.held_back_by.empty() ? "" : ", or by "));
  }
  if (reserves.too_dear_kw > notable_kw) {
    causes.push_back(fmt::format("Devices with {} kW cost more than the shortfall price.",
                                 readable(reserves.too_dear_kw)));
  }
  if (reserves.unavailable_kw > notable_kw) {
    causes.push_back(fmt::format("Devices with {} kW are outside their available hours.",
                                 readable(reserves.unavailable_kw)));
  }
  if (const std::size_t full = full_connections(portfolio, plan, worst); full > 0)
    causes.push_back(fmt::format("The connections of {} are at their {} limit then.", counted(full, "site"),
                                 worst.sign > 0 ? "import" : "export"));
  constexpr int most_rivals = 3;
  for (int named = 0;
       const int index : by_size.empty() ? std::set<int>() : rival_asks(portfolio, plan, worst)) {
    if (named++ == most_rivals) break;
    const portfolio::Ask& ask = portfolio.asks[index];
    causes.push_back(fmt::format("The same devices are also at their limit for: {}, {}, {}.",
                                 zone_name(portfolio, ask.zone), name_of(ask.need),
                                 span_text(portfolio.grid.zone(), ask.start, ask.end)));
  }
  return causes;
}

}  // namespace flexor::plan
