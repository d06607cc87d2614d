#pragma once

#include <optional>
#include <string>
#include <vector>

#include "baseline/event_days.hpp"
#include "baseline/score.hpp"
#include "baseline/weather.hpp"
#include "core/progress.hpp"

namespace flexor::baseline {

/// Those that need nothing of the day itself.
inline constexpr std::array forecast_methods{Method::ten_of_ten, Method::middle, Method::high,
                                             Method::regression};

struct ForecastOptions {
  LocalDay day;
  int days = 1;
  /// The best in the backtest if none is given.
  std::optional<Method> method;
  Calendar calendar;
  Weather weather;
  EarlierCalls calls;
};

struct Forecast {
  struct Series {
    std::string site;
    /// Net use, or gross generation.
    meter::Role role = meter::Role::net;
    /// Empty where there is no whole day to go by.
    std::vector<double> kw;
    /// Whether the method lacked days, so that this is the mean of those that there are.
    bool few_days = false;
    /// In the backtest; NaN without one.
    double bias_kw = NAN;
    double error_kw = NAN;
  };

  TimeGrid grid;
  Method method = Method::ten_of_ten;
  bool with_weather = false;
  std::vector<Series> series;
  /// Of net use, period by period. Each day of the backtest is forecast as far ahead as the first day is.
  std::vector<Score> scores;
  std::size_t backtest_days = 0;
  int days_ahead = 1;
  /// The error of taking the same day a week before, in the same backtest.
  Score last_week;
  /// The backtest's periods, with the sums of the net use that was forecast and metered. NaN for none.
  std::vector<LocalTime> backtest_times;
  std::vector<double> backtest_forecast_kw;
  std::vector<double> backtest_metered_kw;
};

/// Readings from `options.day` on are not used. Throws InputError where no site has a day to go by.
Forecast make_forecast(const meter::Readings& readings, const ForecastOptions& options,
                       const Progress& progress = {});

}  // namespace flexor::baseline
