#include "portfolio/read/request_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace flexor::portfolio {
namespace {

using io::Column;

constexpr Column start{"start", "A date and time; rounded down to a period", true};
constexpr Column end{"end", "A date and time; rounded up", true};
constexpr Column zone{"zone", "Where it holds; everywhere if empty"};
constexpr Column need{
    "need", "`reduce`, `increase`, `limit_increase`, `limit_reduce`, `max_import` or `max_export`", true};
constexpr Column kw{"kw", "Its size, in every period", true};

}  // namespace

const io::TableSpec& request_spec() {
  static const io::TableSpec spec{
      "request", "What is asked. See [Requests](portfolio.md#requests).", {&start, &end, &zone, &need, &kw}};
  return spec;
}

std::vector<NamedAsk> read_request(const Reading& reading, const io::Source& source) {
  std::vector<NamedAsk> asks;
  const std::size_t errors_before = reading.diagnostics().error_count();
  io::read_records(
      source, request_spec(), reading.options(), reading.diagnostics(), [&](const io::Record& row) {
        Ask ask{row.instant(start, reading.zone()), row.instant(end, reading.zone())};
        if (row.ok() && ask.end <= ask.start) {
          row.error(end,
                    fmt::format("the window ends at {}, which is not after its start, {}",
                                reading.zone().format(ask.end), reading.zone().format(ask.start)),
                    "Give an end after the start; past midnight it has the next day's date");
        }
        if (!row.ok()) ask.end = ask.start;  // so that it has no say in the horizon
        ask.need = static_cast<Need>(row.keyword(need, need_names));
        ask.kw = row.number(kw);
        if (ask.kw < 0 && !is_absolute(ask.need)) {
          row.error(kw, "the size is negative", "Give it as a positive number: the need says which way");
        }
        asks.push_back({ask, std::string(row.text(zone)), row.place(zone)});
      });
  if (asks.empty() && reading.diagnostics().error_count() == errors_before) {
    reading.diagnostics().error({source.name()}, "the request has no rows",
                                "Add one with start, end, need and kw");
  }
  return asks;
}

std::optional<TimeGrid> horizon_for(std::span<const NamedAsk> asks, const Settings& settings,
                                    std::optional<Instant> now, const ReadOptions& options,
                                    const Place& place, Diagnostics& diagnostics) {
  Instant first = Instant::max();
  Instant last = Instant::min();
  for (const NamedAsk& named : asks) {
    if (named.ask.end <= named.ask.start) continue;
    first = std::min(first, named.ask.start);
    last = std::max(last, named.ask.end);
  }
  if (first > last) return std::nullopt;

  const TimeZone& clock = settings.zone;
  const TimeGrid from_midnight(clock, clock.start_of(day_of(clock.to_local(first))), settings.step, 0);
  const bool whole_days = options.purpose == Purpose::plan && !options.bare_horizon;
  const int earliest = whole_days ? 0 : from_midnight.round_down(first);
  const Instant begins =
      from_midnight.start_of(now ? std::max(earliest, from_midnight.round_up(*now)) : earliest);
  const LocalDay last_day = day_of(clock.to_local(last - Seconds(1)));
  const Instant ends = whole_days ? clock.start_of(last_day + Days(1)) + settings.lookahead
                                  : from_midnight.start_of(from_midnight.round_up(last));
  if (begins >= last || ends - begins < settings.step) {
    diagnostics.error(
        place, fmt::format("no period of the request is left after --now: it ends at {}", clock.format(last)),
        "Give an earlier --now, or a later request");
  } else if (ends - begins > options.longest_horizon) {
    diagnostics.error(place,
                      fmt::format("the horizon would run from {} to {}, and the limit is {} days",
                                  clock.format(begins), clock.format(ends), options.longest_horizon.count()),
                      "Check the dates, or split the request");
  } else if (std::chrono::year_month_day(last_day).year() > std::chrono::year(TimeZone::last_known_year)) {
    diagnostics.error(place, fmt::format("clock changes after {} are not known", TimeZone::last_known_year),
                      "Check the year");
  } else {
    return TimeGrid(clock, begins, settings.step, static_cast<int>((ends - begins) / settings.step));
  }
  return std::nullopt;
}

}  // namespace flexor::portfolio
