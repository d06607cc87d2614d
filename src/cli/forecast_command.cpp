#include "baseline/files.hpp"
#include "baseline/forecast_report.hpp"
#include "cli/meter_flags.hpp"
#include "io/time_text.hpp"
#include "meter/read.hpp"
#include "settle/settle.hpp"
#include "trust/history_file.hpp"

namespace flexor::cli {
namespace {

class ForecastCommand final : public Command {
 public:
  About about() const override {
    return {"forecast", "Forecast each meter's day from its readings, as the series.csv that a plan needs",
            "flexor forecast readings.csv --day 2026-04-16 --timezone Europe/Amsterdam --out forecast"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<std::string> methods{"auto"};
    for (const baseline::Method method : baseline::forecast_methods) methods.emplace_back(name_of(method));
    std::vector<Flag> flags{
        {"FILE", "", "Meter readings, in any form that `flexor meter` takes", &files_, true},
        {"--day", "DATE", "The day to forecast; readings from then on are not used", &day_, true},
        out_flag(invocation),
        {.name = "--days",
         .value = "N",
         .help = "How many days, for a plan that looks past midnight",
         .target = &days_,
         .range = Flag::Range{1, 35}},
        {.name = "--method",
         .value = "NAME",
         .help = "The model; auto takes the best in the backtest",
         .target = &method_,
         .choices = methods},
        {"--history", "FILE", "A settlement's history.csv, so that days of events are left out", &history_},
        {"--holidays", "FILE", "A table with a column date", &holidays_},
        weather_flag(weather_)};
    add_meter_flags(flags, meter_);
    flags.insert(flags.end(),
                 {date_order_flag(invocation), decimal_flag(invocation), threads_flag(invocation)});
    return flags;
  }

  void run(Invocation& invocation) override {
    const io::ReadOptions tables = invocation.read_options();
    Diagnostics& diagnostics = invocation.diagnostics;
    baseline::ForecastOptions options{io::parse_day_flag("--day", day_, tables), days_,
                                      baseline::method_named(method_)};
    const std::vector<std::filesystem::path> files(files_.begin(), files_.end());
    std::vector<std::filesystem::path> inputs = files;
    inputs.insert(inputs.end(), {history_, holidays_, weather_});
    io::OutputFolder folder = invocation.open_output(inputs);

    const meter::Readings readings =
        meter::read_readings(files, meter::parse_flags(meter_, tables), diagnostics);
    const TimeZone& zone = options.calendar.zone = readings.zone;
    if (meter_.timezone.empty() && zone.name() == TimeZone().name())
      diagnostics.warn({"--timezone"}, "no zone is given, so the day runs from midnight to midnight in UTC",
                       "Give the portfolio's zone");
    if (!holidays_.empty())
      options.calendar.holidays = baseline::read_holidays({holidays_}, tables, diagnostics);
    if (!weather_.empty()) options.weather = baseline::read_weather({weather_}, zone, tables, diagnostics);
    if (!history_.empty())
      options.calls = settle::calls_in(trust::read_history(history_, zone, tables, diagnostics));
    diagnostics.stop_on_errors();

    const baseline::Forecast forecast = make_forecast(readings, options, invocation.progress_bar());
    if (!weather_.empty() && !forecast.with_weather)
      diagnostics.warn({weather_}, "temperatures are not used, as some of the forecast's own are missing",
                       "Add the weather forecast for all of it");
    write_tables(folder, forecast, diagnostics);
    invocation.finish(folder, report_of(forecast), summary_of(forecast), lines_of(forecast));
  }

 private:
  std::vector<std::string> files_;
  std::string day_;
  int days_ = 1;
  std::string method_ = "auto";
  std::string history_;
  std::string holidays_;
  std::string weather_;
  meter::Flags meter_;
};

}  // namespace

std::unique_ptr<Command> forecast_command() { return std::make_unique<ForecastCommand>(); }

}  // namespace flexor::cli
