#include "meter/net_use.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace flexor::meter {
namespace {

/// An empty channel is no term at all.
void add(Channel& sum, const Channel& term, double sign) {
  if (sum.empty()) sum = {std::vector<double>(term.kw.size()), term.quality};
  for (std::size_t period = 0; period < term.kw.size(); ++period) {
    sum.kw[period] += sign * term.kw[period];
    sum.quality[period] = std::max(sum.quality[period], term.quality[period]);
  }
}

void fill_gaps(Channel& channel, Channel other) {
  if (channel.empty()) {
    channel = std::move(other);
    return;
  }
  for (std::size_t period = 0; period < other.kw.size(); ++period) {
    if (channel.quality[period] != Quality::missing) continue;
    channel.kw[period] = other.kw[period];
    channel.quality[period] = other.quality[period];
  }
}

/// Day and night registers may each have rows only for their own hours, and then are no gaps in each other.
bool take_turns(const std::vector<Channel>& tariffs) {
  std::size_t shared = 0, alone = 0, changes = 0, last = 0;
  for (std::size_t period = 0; period < tariffs.front().kw.size(); ++period) {
    const auto has_value = [&](const Channel& tariff) { return tariff.quality[period] != Quality::missing; };
    const auto count = std::count_if(tariffs.begin(), tariffs.end(), has_value);
    shared += count > 1 ? 1 : 0;
    if (count != 1) continue;
    const auto own =
        static_cast<std::size_t>(std::find_if(tariffs.begin(), tariffs.end(), has_value) - tariffs.begin());
    changes += alone++ > 0 && own != last ? 1 : 0;
    last = own;
  }
  return changes > 0 && shared <= changes && shared < alone;
}

Channel sum_of_tariffs(std::vector<Channel> tariffs) {
  if (tariffs.size() < 2) return tariffs.empty() ? Channel{} : std::move(tariffs.front());
  if (take_turns(tariffs)) {
    for (std::size_t period = 0; period < tariffs.front().kw.size(); ++period) {
      const auto lacks = [&](const Channel& tariff) { return tariff.quality[period] == Quality::missing; };
      if (std::all_of(tariffs.begin(), tariffs.end(), lacks)) continue;
      for (Channel& tariff : tariffs) {
        if (!lacks(tariff)) continue;
        tariff.kw[period] = 0;
        tariff.quality[period] = Quality::measured;
      }
    }
  }
  Channel sum;
  for (const Channel& tariff : tariffs) add(sum, tariff, 1);
  return sum;
}

/// Where the file has the whole beside its tariffs, the whole counts.
Channel role_total(std::vector<Part>& parts, Role role) {
  Channel whole, controlled;
  std::vector<Channel> tariffs;
  for (Part& part : parts) {
    if (part.role != role) continue;
    (part.name.empty()              ? whole
     : part.name == controlled_part ? controlled
                                    : tariffs.emplace_back()) = std::move(part.channel);
  }
  fill_gaps(whole, sum_of_tariffs(std::move(tariffs)));
  add(whole, controlled, 1);
  return whole;
}

/// What is taken, and what is given back. Either may be a role that the site lacks.
std::vector<std::pair<Role, Role>> differences_for(const Site& site, const std::string& file) {
  using enum Role;
  const auto has = [&](Role role) { return !site[role].empty(); };
  std::vector<std::pair<Role, Role>> differences;
  if (has(imported) && has(exported)) differences.emplace_back(imported, exported);
  if (has(consumption) && has(generation)) differences.emplace_back(consumption, generation);
  if (has(net)) return differences;
  // `Consumption` may be all that the house uses, or only what it takes from the grid; and so with the
  // others.
  if (has(generation) && !(has(imported) && has(exported)) &&
      (has(consumption) ? has(exported) : has(imported))) {
    throw InputError(
        {file},
        fmt::format("{} has {}, which do not settle its net use", in_quotes(site.name),
                    has(consumption) ? "consumption, generation and export" : "import and generation"),
        "Name a pair with --column: import and export, or consumption and generation");
  }
  if (!differences.empty()) return differences;
  const Role given = has(exported) ? exported : generation;
  if (has(imported)) differences.emplace_back(imported, given);
  if (has(consumption) || differences.empty()) differences.emplace_back(consumption, given);
  return differences;
}

}  // namespace

void add_up(Site& site, std::vector<Part> parts, const std::string& file, Intake& intake) {
  for (std::size_t role = 0; role < site.channels.size(); ++role)
    site.channels[role] = role_total(parts, static_cast<Role>(role));
  const bool has_own_net = !site[Role::net].empty();
  for (const auto& [taken, given] : differences_for(site, file)) {
    Channel difference;
    add(difference, site[taken], 1);
    add(difference, site[given], -1);
    // A file's own net may have either sign, so import less export goes before it.
    if (taken == Role::imported && given == Role::exported && has_own_net)
      std::swap(site[Role::net], difference);
    fill_gaps(site[Role::net], std::move(difference));
    const std::string_view plus = role_names[static_cast<std::size_t>(taken)],
                           minus = role_names[static_cast<std::size_t>(given)];
    if (has_own_net || site[given].empty()) continue;
    intake.assume(file, site[taken].empty()
                            ? fmt::format("Where a site has only {}, its net use is that, negative.", minus)
                            : fmt::format("Net use is {} less {}.", plus, minus));
  }
  const std::size_t whole = coverage_of(site, site[Role::net]).readings;
  const auto fullest = std::max_element(site.sources.begin(), site.sources.end(), [](auto& a, auto& b) {
    return a.coverage.readings < b.coverage.readings;
  });
  if (fullest->coverage.readings > whole) {
    intake.diagnostics.warn(
        {file},
        fmt::format("the net use of {} is a gap in {} in which {} has a value and another channel has none",
                    in_quotes(site.name), counted(fullest->coverage.readings - whole, "period"),
                    in_quotes(fullest->label)));
  }
}

}  // namespace flexor::meter
