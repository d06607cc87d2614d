#pragma once

// The tables that only a bid reads.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "bid/days.hpp"
#include "core/diagnostics.hpp"
#include "core/time_grid.hpp"
#include "io/columns.hpp"
#include "io/series_table.hpp"

namespace flexor::bid {

/// The keys under [bid] in portfolio.toml.
const io::TableSpec& terms_spec();
const io::TableSpec& market_spec();
/// Its fixed columns.
const io::TableSpec& scenarios_spec();
const io::TableSpec& errors_spec();

struct TradeTerms {
  double trade_limit_kw = 0;
  double short_price = 0;
  double surplus_price = 0;
};

/// One of Day::series.
struct SeriesName {
  std::string name;
  io::Measure measure = io::Measure::power;
};
std::optional<std::size_t> find_series(std::span<const SeriesName> series, std::string_view name);

struct MarketTable {
  std::string file;
  Names participants;
  /// The blocks of all scenarios, and the further ones of each that is named.
  std::shared_ptr<const Market> common;
  std::map<std::string, std::pair<Place, Market>> own;
};

/// Faults go to `diagnostics`.
struct TableReader {
  const TimeGrid& grid;
  const io::ReadOptions& options;
  Diagnostics& diagnostics;

  TradeTerms terms(const std::filesystem::path& portfolio) const;
  /// If not, it may be an exchange's export of prices.
  bool has_blocks(const io::Source& source) const;
  MarketTable market(const io::Source& source) const;
  /// Gives each day its market.
  void deal_out(const MarketTable& table, std::span<Day> days) const;
  std::vector<Day> scenarios(const io::Source& source, std::span<const SeriesName> series,
                             const Day& forecast) const;
  std::vector<ForecastError> errors(const io::Source& source, std::span<const SeriesName> series,
                                    const Names& participants) const;
};

}  // namespace flexor::bid
