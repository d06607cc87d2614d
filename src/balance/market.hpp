#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "balance/bids.hpp"
#include "io/read_options.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::balance {

/// How an imbalance is charged. The paper charges its size at the imbalance price. A market settles it at
/// that price in place of the day-ahead one: always under a single price, and only where that is worse under
/// dual prices.
enum class Pricing { paper, single, dual };
constexpr std::array<std::string_view, 3> pricing_names{"paper", "single", "dual"};

/// One period, as the portfolio meets it. Prices are per kWh.
struct Market {
  /// Generation that was forecast and did not come.
  Watts forecast_error = 0;
  double day_ahead_price = 0;
  double imbalance_price = 0;
  double incentive = 0;

  /// Of net use above the schedule, or below it where that is negative.
  double cost(Pricing pricing, double kwh) const;
};

/// Each is the name of a series. A price may be a number too.
struct MarketSeries {
  std::string forecast = "wind_forecast";
  std::string actual = "wind_actual";
  std::string day_ahead_price = "day_ahead_price";
  std::string imbalance_price = "imbalance_price";
  /// The size of the day-ahead price where there is none.
  std::optional<std::string> incentive;
};

/// For each period of a portfolio, from the series in its folder. Throws InputError.
std::vector<Market> read_market(const std::filesystem::path& folder, const portfolio::Portfolio& portfolio,
                                const MarketSeries& names, const io::ReadOptions& options,
                                Diagnostics& diagnostics);

}  // namespace flexor::balance
