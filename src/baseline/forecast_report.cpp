#include "baseline/forecast_report.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "baseline/score_report.hpp"
#include "core/rounding.hpp"
#include "core/text.hpp"
#include "io/limits.hpp"
#include "io/rows.hpp"
#include "io/spelling.hpp"
#include "io/units.hpp"

namespace flexor::baseline {
namespace {

using Series = Forecast::Series;
using Style = page::Trace::Style;

bool is_net(const Series& series) { return series.role == meter::Role::net && !series.kw.empty(); }

std::string column_of(const Series& series) {
  const std::string name = series.role == meter::Role::net ? series.site : series.site + "_generation";
  // A name such as `flat_2_w` would be read as a unit.
  return io::unit_in(name) ? name + " [kW]" : name;
}

/// What a portfolio writes to mean the column. A number would be taken for so many kW.
std::string reference_to(const Series& series) {
  const std::string column = column_of(series);
  return io::is_number({column}) ? "#" + column : column;
}

std::vector<double> total_kw(const Forecast& forecast) {
  std::vector<double> total(forecast.grid.size());
  for (const Series& series : forecast.series) {
    for (std::size_t period = 0; is_net(series) && period < total.size(); ++period)
      total[period] += series.kw[period];
  }
  return total;
}

double total_kwh(const Forecast& forecast) {
  double sum = 0;
  for (const double kw : total_kw(forecast)) sum += kw * forecast.grid.hours();
  return sum;
}

std::size_t site_count(const Forecast& forecast) {
  return std::count_if(forecast.series.begin(), forecast.series.end(), is_net);
}

const Score& own_score(const Forecast& forecast) {
  return *std::find_if(forecast.scores.begin(), forecast.scores.end(),
                       [&](const Score& each) { return each.method == forecast.method; });
}

page::Section backtest_section(const Forecast& forecast) {
  if (forecast.backtest_days == 0)
    return {"Backtest",
            {page::Paragraph{"There are too few days of readings to test a method. Give two weeks or more.",
                             page::Tone::bad}}};
  page::Table table = score_table("Errors in each period, as shares of use");
  for (const Score& each : forecast.scores)
    table.rows.push_back(score_cells(
        fmt::format("{}{}", name_of(each.method), each.method == forecast.method ? " (used)" : ""), each));
  table.rows.push_back(score_cells("the same day a week before", forecast.last_week));
  page::Chart chart{"All sites together", "kW"};
  const std::vector<double>& metered = forecast.backtest_metered_kw;
  const auto first = std::find_if(metered.begin(), metered.end(), [](double kw) { return !std::isnan(kw); }) -
                     metered.begin();
  for (std::size_t n = first; n < metered.size(); ++n)
    chart.labels.push_back(to_text(forecast.backtest_times[n]).substr(5));
  chart.traces = {{"Metered", Style::line, page::ink, {metered.begin() + first, metered.end()}},
                  {"Forecast",
                   Style::line,
                   0,
                   {forecast.backtest_forecast_kw.begin() + first, forecast.backtest_forecast_kw.end()}}};
  const std::string text =
      fmt::format("Each method forecast the same {}, from the readings up to {} before each.{}",
                  counted(forecast.backtest_days, "day"), counted(forecast.days_ahead, "day"),
                  forecast.with_weather ? " The regression knew those days' true temperatures." : "");
  return {"Backtest", {page::Paragraph{text}, table, chart}};
}

}  // namespace

void write_tables(io::OutputFolder& folder, const Forecast& forecast, Diagnostics& diagnostics) {
  std::vector<const Series*> known;
  io::CsvText header;
  header.word("time");
  Names columns;
  columns.add("time");
  for (const Series& series : forecast.series) {
    if (series.kw.empty() || series.few_days) {
      diagnostics.warn(
          {.column = "site"},
          fmt::format(fmt::runtime(
                          series.kw.empty()
                              ? "{} has no whole day of readings, and is not in series.csv"
                              : "{} has too few days for the method, and gets the mean of those that it has"),
                      in_quotes(column_of(series))),
          "Give more days of its readings");
    }
    if (series.kw.empty()) continue;
    known.push_back(&series);
    header.text(column_of(series));
    if (columns.add(column_of(series)) != known.size())
      throw InputError(
          {}, fmt::format("two columns of series.csv would be named {}", in_quotes(column_of(series))),
          "Rename that site");
  }
  header.end_row();
  if (known.size() >= io::limits::columns) {
    throw InputError({},
                     fmt::format("series.csv would have more than the limit of {} columns",
                                 readable_count(io::limits::columns)),
                     "Forecast fewer sites at a time");
  }
  const std::vector<std::string> stamps = forecast.grid.stamps();
  folder.write_table("series.csv", header, forecast.grid.size(), [&](std::size_t period, io::CsvText& csv) {
    csv.word(stamps[period]);
    for (const Series* series : known) csv.number(rounded(series->kw[period], 4));
    csv.end_row();
  });
  folder.write_table("errors.csv", io::CsvText{"site", "series", "status", "bias_kw", "error_kw"},
                     forecast.series.size(), [&](std::size_t n, io::CsvText& csv) {
                       const Series& series = forecast.series[n];
                       csv.text(series.site).text(series.kw.empty() ? "" : reference_to(series));
                       csv.word(series.kw.empty() ? "no_days" : series.few_days ? "few_days" : "ok");
                       csv.number_or_blank(rounded(series.bias_kw, 4))
                           .number_or_blank(rounded(series.error_kw, 4))
                           .end_row();
                     });
}

page::Page report_of(const Forecast& forecast) {
  const TimeGrid& grid = forecast.grid;
  const bool one_day = grid.day_index(grid.size() - 1) == 0;
  page::Chart chart{"Net use of all sites", "kW", {}, {{"Forecast", Style::steps, 0, total_kw(forecast)}}};
  for (int period = 0; period < grid.size(); ++period)
    chart.labels.push_back(to_text(grid.local_time(period)).substr(one_day ? 11 : 5));
  const std::vector<double>& total = chart.traces.front().values;
  const auto peak = std::max_element(total.begin(), total.end());
  const Score& score = own_score(forecast);
  return {fmt::format("Forecast {} {}", one_day ? "for" : "from", to_text(day_of(grid.local_time(0)))),
          fmt::format("{}, by the method {}. Times are in {}.", counted(site_count(forecast), "site"),
                      name_of(forecast.method), grid.zone().name()),
          {{"Net use", readable(total_kwh(forecast)) + " kWh"},
           {"Peak", readable(*peak) + " kW", "at " + chart.labels[peak - total.begin()]},
           {"Error of the whole", percent(score.error), "in a period of the backtest"},
           {"Error of one site", percent(score.site_error), "in a period of the backtest"}},
          {{"Forecast", {chart}}, backtest_section(forecast)}};
}

page::Summary summary_of(const Forecast& forecast) {
  std::vector<page::Summary> scores;
  scores.reserve(forecast.scores.size());
  for (const Score& each : forecast.scores) scores.push_back(summary_of(each));
  page::Summary summary;
  summary.add("format", std::size_t{1})
      .add("day", to_text(day_of(forecast.grid.local_time(0))))
      .add("timezone", forecast.grid.zone().name())
      .add("step_minutes", static_cast<std::size_t>(forecast.grid.step() / Minutes(1)))
      .add("method", std::string(name_of(forecast.method)))
      .add("sites", site_count(forecast))
      .add("net_kwh", total_kwh(forecast))
      .add("backtest_days", forecast.backtest_days);
  if (const Score& own = own_score(forecast); own.tested())
    summary.add("bias", own.bias).add("error", own.error).add("site_error", own.site_error);
  if (forecast.last_week.tested())
    summary.add("last_week_error", forecast.last_week.error)
        .add("last_week_site_error", forecast.last_week.site_error);
  return summary.add("methods", scores);
}

std::vector<std::string> lines_of(const Forecast& forecast) {
  const Score& own = own_score(forecast);
  return {
      fmt::format("Forecast {} from {} by {}: {} kWh of net use.", counted(site_count(forecast), "site"),
                  to_text(day_of(forecast.grid.local_time(0))), name_of(forecast.method),
                  readable(total_kwh(forecast))),
      own.tested()
          ? fmt::format("On {} before, a period was off by {} for the whole and by {} for one site.",
                        counted(forecast.backtest_days, "day"), percent(own.error), percent(own.site_error))
          : "There are too few days to test it."};
}

}  // namespace flexor::baseline
