#include "baseline/forecast.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "baseline/predict.hpp"
#include "core/diagnostics.hpp"
#include "core/parallel.hpp"

namespace flexor::baseline {
namespace {

using meter::Role;

constexpr int most_backtest_days = 14;
constexpr std::size_t least_backtest_days = 3;
constexpr std::size_t piece = 256;

/// The finest of the meters' steps, as far as a plan can use it.
Seconds step_of(const meter::Readings& readings) {
  std::int64_t step = 3600;
  for (const meter::Site& site : readings.sites) step = std::gcd(step, site.step.count());
  return Seconds(std::max<std::int64_t>(step, 300));
}

/// Sums over sites, with a trial for each day and period.
struct Backtest {
  std::vector<Trials> by_method = std::vector<Trials>(forecast_methods.size() + 1);  // then last week
  Trials metered;

  void add(const Backtest& other) {
    for (std::size_t m = 0; m < by_method.size(); ++m) add_to(by_method[m], other.by_method[m]);
    add_to(metered, other.metered);
  }
};

class Forecaster {
 public:
  Forecaster(const meter::Readings& readings, const ForecastOptions& options)
      : days_(options.calendar, step_of(readings),
              first_reference_day(readings, options.calendar.zone, options.day, Rules().lookback_days),
              options.day + Days(options.days - 1)),
        first_(days_.index_of(options.day)),
        event_days_(options.calls, days_, first_) {
    const TimeGrid& grid = days_.grid;
    const int start = days_.days[first_].first_period;
    std::vector<double> temperatures = options.weather.on_grid(grid);
    const auto known = [](double value) { return !std::isnan(value); };
    if (!temperatures.empty() && !std::all_of(temperatures.begin() + start, temperatures.end(), known))
      temperatures.clear();
    for (int day = first_; day < days_.size(); ++day) {
      frames_.push_back(Frame::whole_day(days_, day));
      temperatures_.push_back(sheet_of(days_, frames_.back(), temperatures, std::vector<bool>(days_.size())));
    }
    Instant newest = Instant::min();
    for (const meter::Site& site : readings.sites) newest = std::max(newest, site.start_of(site.size()));
    while (backtest_.unknown_days < first_ && grid.start_of(days_.end_of(last_known())) > newest)
      ++backtest_.unknown_days;
    backtest_.first = std::max(0, last_known() + 1 - most_backtest_days);
  }

  Forecast outline() const {
    const TimeGrid& grid = days_.grid;
    const int start = days_.days[first_].first_period;
    Forecast forecast{.grid = {grid.zone(), grid.start_of(start), grid.step(), grid.size() - start},
                      .with_weather = !temperatures_.front().empty(),
                      .days_ahead = backtest_.unknown_days + 1};
    for (int day = backtest_.first; day <= last_known(); ++day) {
      for (const int period : frames_.front().periods)
        forecast.backtest_times.push_back(grid.local_time(period) - Days(first_ - day));
    }
    return forecast;
  }

  std::size_t periods() const { return frames_.front().periods.size(); }

  void try_all(const meter::Site& site, Backtest& sums) const {
    const Evidence evidence = evidence_of(0, known_kw(site, Role::net), event_days_.of(site.name));
    for (std::size_t m = 0; m < forecast_methods.size(); ++m)
      compare(predict(forecast_methods[m], evidence, {}, backtest_).kw, 0, evidence, sums.by_method[m]);
    compare(evidence.kw, 7 * (backtest_.unknown_days / 7 + 1), evidence, sums.by_method.back());
  }

  void run(const meter::Site& site, Method method, Forecast::Series& series, Backtest& sums) const {
    const std::vector<double> kw = known_kw(site, series.role);
    const std::vector<bool> left_out = event_days_.of(site.name);
    for (std::size_t n = 0; n < frames_.size(); ++n) {
      const Evidence evidence = evidence_of(n, kw, left_out);
      if (n == 0) note_errors(predict(method, evidence, {}, backtest_).kw, evidence, series, sums);
      const int day = evidence.frame.day;
      Sheet sheet = predict(method, evidence, {}, {day}).kw;
      if (std::isnan(mean_at(sheet[day], evidence.frame.event))) {
        series.few_days = true;
        sheet = from_few_days(evidence);
      }
      if (std::isnan(mean_at(sheet[day], evidence.frame.event))) return series.kw.clear();
      for (const double value : sheet[day])
        series.kw.push_back(series.role == Role::net ? value : std::max(0.0, value));
    }
  }

 private:
  int last_known() const { return first_ - 1 - backtest_.unknown_days; }

  std::vector<double> known_kw(const meter::Site& site, Role role) const {
    std::vector<double> kw = reference_kw(site, days_.grid, role);
    std::fill(kw.begin() + days_.days[first_].first_period, kw.end(), NAN);
    drop_beyond(believable_kw(days_, kw), kw);
    return kw;
  }

  Evidence evidence_of(std::size_t n, std::span<const double> kw, const std::vector<bool>& left_out) const {
    return {days_, frames_[n], sheet_of(days_, frames_[n], kw, left_out), temperatures_[n], none_};
  }

  /// Like days if there is one, and else any.
  Sheet from_few_days(const Evidence& evidence) const {
    const Rules lenient{.least_days = 1};
    const int day = evidence.frame.day;
    const Prediction alike = predict(Method::ten_of_ten, evidence, lenient, {day});
    if (!alike.basis.days.empty()) return alike.kw;
    DayGrid turned = days_;
    turned.days[day].working = !turned.days[day].working;
    return predict(Method::ten_of_ten, {turned, evidence.frame, evidence.kw, none_, none_}, lenient, {day})
        .kw;
  }

  /// Sets each day of the backtest against the row of `predicted` that is `lag` days earlier.
  void compare(const Sheet& predicted, int lag, const Evidence& evidence, Trials& trials) const {
    trials.resize((last_known() + 1 - backtest_.first) * periods());
    for (int day = std::max(backtest_.first, lag); day <= last_known(); ++day) {
      for (std::size_t column = 0; column < periods(); ++column) {
        const double kw = evidence.kw[day][column];
        trials[(day - backtest_.first) * periods() + column].add_site(predicted[day - lag][column] - kw,
                                                                      std::abs(kw));
      }
    }
  }

  void note_errors(const Sheet& predicted, const Evidence& evidence, Forecast::Series& series,
                   Backtest& sums) const {
    Trials own;
    compare(predicted, 0, evidence, own);
    Trial all;
    for (const Trial& trial : own) all.add(trial);
    series.bias_kw = all.sites > 0 ? all.error / all.sites : NAN;
    series.error_kw = all.sites > 0 ? all.site_error / all.sites : NAN;
    if (series.role != Role::net) return;
    add_to(sums.by_method.front(), own);
    sums.metered.resize(own.size());
    for (std::size_t n = 0; n < own.size(); ++n) {
      if (own[n].sites > 0)
        sums.metered[n].add(
            {.use = evidence.kw[backtest_.first + static_cast<int>(n / periods())][n % periods()]});
    }
  }

  DayGrid days_;
  int first_;
  EventDays event_days_;
  std::vector<Frame> frames_;
  std::vector<Sheet> temperatures_;
  Sheet none_;
  Targets backtest_;
};

Backtest sum_over(std::size_t count, const std::function<void(std::size_t, Backtest&)>& visit) {
  std::vector<Backtest> pieces((count + piece - 1) / piece);
  parallel_pieces(count, piece, [&](std::size_t first, std::size_t last) {
    for (std::size_t n = first; n < last; ++n) visit(n, pieces[first / piece]);
  });
  Backtest all;
  for (const Backtest& sums : pieces) all.add(sums);
  return all;
}

}  // namespace

Forecast make_forecast(const meter::Readings& readings, const ForecastOptions& options,
                       const Progress& progress) {
  const Forecaster forecaster(readings, options);
  Forecast forecast = forecaster.outline();
  progress.show("Trying the methods on earlier days", 0);
  const Backtest tried = sum_over(readings.sites.size(), [&](std::size_t n, Backtest& sums) {
    forecaster.try_all(readings.sites[n], sums);
  });
  std::vector<Method> methods(forecast_methods.begin(), forecast_methods.end());
  methods.push_back(Method::plan);  // stands for last week
  forecast.scores = score(methods, tried.by_method, least_backtest_days * forecaster.periods());
  forecast.last_week = forecast.scores.back();
  forecast.scores.pop_back();
  forecast.method = options.method.value_or(best_of(forecast.scores).value_or(Method::ten_of_ten));
  for (const Score& each : forecast.scores)
    forecast.backtest_days =
        std::max(forecast.backtest_days, (each.trials + forecaster.periods() - 1) / forecaster.periods());

  std::vector<const meter::Site*> meters;
  for (const Role role : {Role::net, Role::generation}) {
    for (const meter::Site& site : readings.sites) {
      if (site[role].empty()) continue;
      meters.push_back(&site);
      forecast.series.push_back({site.name, role});
    }
  }
  progress.show("Forecasting", 0);
  const Backtest chosen = sum_over(meters.size(), [&](std::size_t n, Backtest& sums) {
    forecaster.run(*meters[n], forecast.method, forecast.series[n], sums);
  });
  for (std::size_t n = 0; n < chosen.metered.size(); ++n) {
    const Trial& trial = chosen.by_method.front()[n];
    forecast.backtest_metered_kw.push_back(trial.sites > 0 ? chosen.metered[n].use : NAN);
    forecast.backtest_forecast_kw.push_back(forecast.backtest_metered_kw.back() + trial.error);
  }
  if (std::all_of(forecast.series.begin(), forecast.series.end(),
                  [](auto& series) { return series.kw.empty(); })) {
    throw InputError(
        {"--day"},
        fmt::format("no site has a whole day of readings, without an event, in the {} days before {}",
                    Rules().lookback_days, to_text(options.day)),
        "Give a day soon after the readings end");
  }
  return forecast;
}

}  // namespace flexor::baseline
