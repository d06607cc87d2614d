#include "balance/market.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/series_table.hpp"
#include "portfolio/read/reading.hpp"

namespace flexor::balance {
namespace {

/// The exact choice needs memory for each watt.
constexpr double most_error_kw = 100'000;

io::SeriesTable series_in(const std::filesystem::path& folder, const portfolio::Settings& settings,
                          const io::ReadOptions& options) {
  Diagnostics told_already;  // by the portfolio's reader
  constexpr std::array<std::string_view, 2> names{"series", "prices*"};
  io::SeriesTable table;
  for (const auto& [name, source] : io::find_tables(folder, names, told_already)) {
    if (name == "series") {
      table.read(source, settings.zone, options, told_already);
    } else {
      table.read_prices(source, settings.zone, options, told_already);
    }
  }
  table.expect_currency(settings.currency);
  return table;
}

/// The error comes from the series as they are, and the schedule from the generators. They should agree.
void check_generators(const std::string& path, const portfolio::Portfolio& portfolio, const std::string& name,
                      std::span<const double> forecast_kw, Diagnostics& diagnostics) {
  const auto peak = static_cast<int>(std::ranges::max_element(forecast_kw) - forecast_kw.begin());
  const double peak_kw = forecast_kw[peak];
  if (peak_kw <= 0) return;
  const bool varies = std::ranges::min(forecast_kw) < peak_kw;
  // As multiples of the forecast at its peak: all generators, and those that have it as their profile.
  double all = 0, following = 0;
  for (const portfolio::Entry& entry : portfolio.entries) {
    if (entry.kind != portfolio::Kind::generator) continue;
    const double scale = -entry.device->baseline_kw(peak) / peak_kw;
    bool follows = varies;
    for (int t = 0; follows && t < portfolio.grid.size(); ++t)
      follows = std::abs(entry.device->baseline_kw(t) + scale * forecast_kw[t]) <= 1e-6 * scale * peak_kw;
    all += scale;
    if (follows) following += scale;
  }
  constexpr double rounding = 0.01;
  if (following > 0 && std::abs(following - 1) > rounding) {
    diagnostics.warn(
        {path},
        fmt::format("the generators follow {} at a scale of {}, and the forecast error is not scaled",
                    in_quotes(name), readable(following)),
        "Give --forecast and --actual series of their whole output, in kW");
  } else if (all < 1 - rounding) {
    diagnostics.warn(
        {path},
        fmt::format("the generators give less than {}, so the schedule does not count on all of it",
                    in_quotes(name)),
        "List its source in generators.csv, with that series as the profile");
  }
}

}  // namespace

double Market::cost(Pricing pricing, double kwh) const {
  if (pricing == Pricing::paper) return std::abs(kwh * imbalance_price);
  const double over_day_ahead = kwh * (imbalance_price - day_ahead_price);
  return pricing == Pricing::single ? over_day_ahead : std::max(0.0, over_day_ahead);
}

std::vector<Market> read_market(const std::filesystem::path& folder, const portfolio::Portfolio& portfolio,
                                const MarketSeries& names, const io::ReadOptions& options,
                                Diagnostics& diagnostics) {
  const TimeGrid& grid = portfolio.grid;
  const io::SeriesTable table = series_in(folder, portfolio.settings, options);
  const auto read = [&](const std::string& flag, const std::string& name, io::Measure measure,
                        std::string_view what) {
    const bool is_price = measure == io::Measure::price;
    // A comma could only be a guess, as 0,045 would read as 45.
    const auto number =
        is_price && name.find(',') == std::string::npos ? io::parse_number(name, '.') : std::nullopt;
    if (number && std::abs(*number) > 1e9)
      diagnostics.error({flag}, "this price is too large", "Give it per kWh");
    if (number) return std::vector(grid.size(), *number);
    if (table.has(name))
      return table.on_grid(name, grid, measure, diagnostics).value_or(std::vector<double>());
    diagnostics.error({folder.string()}, fmt::format("there is no series {}, for {}", in_quotes(name), what),
                      portfolio::suggestion(name, table.names(),
                                            fmt::format("Add it to series.csv, or give {} another series{}",
                                                        flag, is_price ? " or a number such as 0.05" : "")));
    return std::vector<double>();
  };
  const auto forecast =
      read("--forecast", names.forecast, io::Measure::power, "the generation that was forecast, in kW");
  const auto actual = read("--actual", names.actual, io::Measure::power, "the generation that came, in kW");
  const auto day_ahead =
      read("--day-ahead-price", names.day_ahead_price, io::Measure::price, "the day-ahead price");
  const auto imbalance =
      read("--imbalance-price", names.imbalance_price, io::Measure::price, "the imbalance price");
  const auto incentive =
      names.incentive ? read("--incentive", *names.incentive, io::Measure::price, "what members are paid")
                      : day_ahead;
  diagnostics.stop_on_errors();

  std::vector<Market> market;
  for (int t = 0; t < grid.size(); ++t) {
    const double error_kw = forecast[t] - actual[t];
    if (std::abs(error_kw) > most_error_kw) {
      throw InputError(
          {folder.string()},
          fmt::format("at {} {} is {} kW from {}, and the limit is {} kW", to_text(grid.local_time(t)),
                      in_quotes(names.actual), readable(std::abs(error_kw)), in_quotes(names.forecast),
                      readable(most_error_kw)),
          "Check the units of both, or split the portfolio");
    }
    if (names.incentive && incentive[t] < 0) {
      throw InputError(
          {"--incentive"}, fmt::format("it is below 0 at {}", to_text(grid.local_time(t))),
          "Give what members are paid for each kWh moved, or 0 for their contracts' prices alone");
    }
    market.push_back({std::llround(error_kw * 1000), day_ahead[t], imbalance[t], std::abs(incentive[t])});
  }
  check_generators(folder.string(), portfolio, names.forecast, forecast, diagnostics);
  return market;
}

}  // namespace flexor::balance
