#include "portfolio/read/connections.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "portfolio/read/places.hpp"

namespace flexor::portfolio {
namespace {

Place place_of(const Reading& reading, std::size_t site, bool import) {
  return {reading.source(sites_spec().name)->name(), reading.site_lines[site],
          std::string(limit_column(import).name)};
}

void warn_of_baseline(const Reading& reading, std::size_t site, const Connection& connection) {
  const Portfolio& portfolio = reading.portfolio;
  for (int t = 0; t < portfolio.grid.size(); ++t) {
    const double over_kw = std::max(-connection.most_kw[t], connection.least_kw[t]);
    if (over_kw <= tolerance_kw) continue;
    return reading.diagnostics().warn(
        place_of(reading, site, connection.most_kw[t] < 0),
        fmt::format("with no plan {} is {} kW past its limit at {}", in_quotes(portfolio.site_names[site]),
                    readable(over_kw), to_text(portfolio.grid.local_time(t))),
        "A plan makes that no worse; `flexor schedule` can cure it");
  }
}

/// Only a battery that must end fuller than its baseline cannot be left alone.
std::vector<Moves> needed_moves(Reading& reading, std::size_t site, Connection left) {
  Portfolio& portfolio = reading.portfolio;
  const std::vector<double> free(portfolio.grid.size());
  std::vector<Moves> plans;
  for (const std::uint32_t index : portfolio.entries_at(portfolio.sites[site])) {
    Entry& entry = portfolio.entries[index];
    Moves& moves = plans.emplace_back();
    if (entry.kind != Kind::battery || entry.device->check(portfolio.grid, {}).exact) continue;
    entry.device->respond(portfolio.grid, {free, 1e-6, left.room()}, moves);
    for (const Move& move : moves) {
      left.least_kw[move.period] -= move.change_kw;
      left.most_kw[move.period] -= move.change_kw;
    }
    if (entry.device->check(portfolio.grid, moves).exact) continue;
    entry.device = entry.device->conceding(portfolio.grid, moves);
    reading.diagnostics().warn(place_of(reading, site, true),
                               fmt::format("within this limit {} cannot reach its final_kwh",
                                           in_quotes(portfolio.device_ids[entry.id])),
                               "That is lowered to what can be reached");
  }
  return plans;
}

}  // namespace

void fit_to_connections(Reading& reading) {
  Portfolio& portfolio = reading.portfolio;
  for (std::size_t index = 0; Site & site : portfolio.sites) {
    const std::size_t number = index++;
    if (!site.is_limited()) continue;
    Connection connection =
        Connection::around(portfolio.net_use(site), site.import_limit_kw, site.export_limit_kw);
    warn_of_baseline(reading, number, connection);
    connection.admit({});
    if (!connection.could_bind(portfolio.devices_at(site))) continue;
    connection.admit(needed_moves(reading, number, connection));
    site.connection = &portfolio.connections.emplace_back(std::move(connection));
  }
}

}  // namespace flexor::portfolio
