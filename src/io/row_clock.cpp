#include "io/row_clock.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/number_text.hpp"

namespace flexor::io {
namespace {

using namespace std::chrono_literals;
using Clock = TimeSource::Clock;

/// An end written as 00:14 or 00:14:59 means 00:15.
Seconds whole_length(Seconds length) {
  if (length % 1min == 59s) return length + 1s;
  return length % 5min == 4min && length > 4min ? length + 1min : length;
}

bool has_summer_time(const TimeZone& zone) {
  return zone.offset_at(std::chrono::sys_days(2020y / 1 / 1)) !=
         zone.offset_at(std::chrono::sys_days(2020y / 7 / 1));
}

}  // namespace

RowClock::RowClock(Table& table, const TimeColumns& columns, std::optional<TimeZone> zone, Side side,
                   Diagnostics& diagnostics)
    : table_(table), stamp_(columns.stamp), end_(columns.end), side_(side), diagnostics_(diagnostics) {
  constexpr Instant winter = std::chrono::sys_days(2020y / 1 / 1);
  if (stamp_.central_european && (!zone || zone->offset_at(winter) != 1h))
    zone = TimeZone::find("Europe/Brussels");
  if (stamp_.zone) zone = stamp_.zone;
  if (zone) clock_.emplace(*zone);
  table.spelling().expect_running_days();
}

std::optional<CellTime> RowClock::read_cell(const Row& row, std::size_t column,
                                            std::optional<CellTime>& span_end) {
  const std::string_view text = row[column].text;
  auto time = table_.spelling().time(text);
  if (const auto* read = std::get_if<CellTime>(&time)) return *read;
  if (const auto span = split_span(text)) {
    const auto end = table_.spelling().time(span->second);
    if (const auto* read = std::get_if<CellTime>(&end)) span_end = *read;
    time = table_.spelling().time(span->first);
    if (const auto* read = std::get_if<CellTime>(&time)) return *read;
  }
  const bool has_number = std::any_of(row.cells.begin(), row.cells.end(), is_number);
  const bool has_letters_first = text.empty() || text.front() < '0' || text.front() > '9';
  if (!text.empty() && text == table_.headers()[column]) {
    diagnostics_.error({table_.name(), row.line}, "a table with another header starts here",
                       "Give each table a file of its own");
  } else if (is_total(row) || (!has_number && has_letters_first)) {
    diagnostics_.warn({table_.name(), row.line}, "this row has no time, and is left out");
  } else if (text.empty()) {
    diagnostics_.error(table_.place(row.line, column), "the row has no time",
                       "Fill it in, or remove the row");
  } else {
    Fault& fault = std::get<Fault>(time);
    diagnostics_.error(table_.place(row.line, column), std::move(fault.message), std::move(fault.remedy));
  }
  return std::nullopt;
}

std::optional<RowClock::Span> RowClock::read_source(const Row& row, const TimeSource& source) {
  std::optional<CellTime> span_end;
  auto time = read_cell(row, source.column, span_end);
  if (time && source.clock == Clock::time_of_day) {
    const auto clock = read_cell(row, source.clock_column, span_end);
    if (!clock) return std::nullopt;
    time->clock = clock->clock;
  }
  if (!time) return std::nullopt;
  if (!time->day) {
    diagnostics_.error(table_.place(row.line, source.column), "the time has no date",
                       "Write it as 2026-04-15 18:00");
    return std::nullopt;
  }
  const auto written = [&, day = *time->day](const CellTime& cell) {
    return Written{cell.day.value_or(day) + cell.clock.value_or(0s),
                   cell.offset ? cell.offset : source.offset};
  };
  return Span{written(*time), span_end ? std::optional(written(*span_end)) : std::nullopt};
}

std::optional<LocalDay> RowClock::read_day(const Row& row) {
  const auto span = read_source(row, stamp_);
  return span ? std::optional(day_of(span->from.time)) : std::nullopt;
}

std::optional<Moment> RowClock::place(LocalTime time, const Row& row) {
  if (stamp_.offset) return Moment{Instant(time.time_since_epoch() - *stamp_.offset)};
  if (!clock_) {
    throw InputError(table_.place(row.line, stamp_.column),
                     "the times have no offset, and the file names no time zone",
                     "Give --timezone, such as --timezone Europe/Amsterdam or --timezone UTC");
  }
  if (!has_used_zone_ && stamp_.standard_time && has_summer_time(clock_->zone())) {
    diagnostics_.warn(
        table_.place(0, stamp_.column),
        fmt::format("the header names a standard time, but times are read in {}, with its summer time",
                    clock_->zone().name()),
        "If the file keeps one offset all year, give a zone that does, such as Etc/GMT+5 for UTC-5");
  }
  has_used_zone_ = true;
  return clock_->moment(time, side_);
}

double RowClock::last_number_of(LocalDay day) {
  if (!last_numbers_) {
    Diagnostics reported_by_the_reading;
    RowClock ahead(table_, {stamp_}, TimeZone(), side_, reported_by_the_reading);
    std::map<LocalDay, double> last;
    table_.for_each_row(reported_by_the_reading, [&](const Row& row) {
      if (const auto own = ahead.read_day(row))
        last[*own] = std::max(last[*own], parse_number(row[stamp_.clock_column].text, '.').value_or(0));
    });
    last_numbers_ = std::move(last);
  }
  return (*last_numbers_)[day];
}

/// Hours from 0 are those of the clock. Periods from 1 are counted through the day, which may have 23 or 25
/// hours, unless such a day still ends with the usual last number.
RowClock::Time RowClock::read_numbered_period(const Row& row) {
  const auto day = read_day(row);
  if (!day) return {};
  const double number = parse_number(row[stamp_.clock_column].text, '.').value_or(-1);
  const int first = stamp_.clock == Clock::number_from_0 ? 0 : 1;
  if (number >= first && number <= (first == 0 ? 23 : 25 * stamp_.per_hour) &&
      number == static_cast<int>(number)) {
    const std::int32_t length = 3600 / stamp_.per_hour;
    const Seconds since_midnight((static_cast<std::int64_t>(number) - first) * length);
    const auto start = place(*day, row), end = place(*day + Days(1), row);
    const bool counted = first == 1 && start && end &&
                         (end->at - start->at == 24h || last_number_of(*day) != 24 * stamp_.per_hour);
    if (counted && start->at + since_midnight < end->at) return {Moment{start->at + since_midnight, length}};
    if (!counted && since_midnight < 24h) {
      auto moment = place(*day + since_midnight, row);
      if (moment) moment->length = length;
      return {moment, !moment};
    }
  }
  diagnostics_.error(table_.place(row.line, stamp_.clock_column),
                     fmt::format("{} has no {} {}", to_text(*day), stamp_.per_hour == 1 ? "hour" : "period",
                                 in_quotes(row[stamp_.clock_column].text)),
                     "Number those that the day has, or write times such as 18:00");
  return {};
}

/// Some files close a day with 23:59, or with 00:00 under that day's own date.
LocalTime RowClock::as_end(LocalTime time) {
  const LocalDay day = day_of(time);
  if (day != day_of(day_opened_)) day_opened_ = day_reached_ = time;
  const bool after_last_step = day_reached_ - day >= 23h;
  if (time - day >= 23h + 59min && time - day_reached_ >= 4min) return day + Days(1);
  if (time == day && day_opened_ != day && after_last_step) return day + Days(1);
  day_reached_ = time;
  return time;
}

RowClock::Time RowClock::read_afresh(const Row& row) {
  if (stamp_.clock == Clock::number_from_0 || stamp_.clock == Clock::number_from_1)
    return read_numbered_period(row);
  auto span = read_source(row, stamp_);
  if (span && end_ && !row[end_->clock_column].text.empty()) {
    const auto end = read_source(row, *end_);
    if (!end) return {};
    span->to = end->from;
  }
  if (!span) return {};
  if (side_ == Side::end && !span->to) span->from.time = as_end(span->from.time);
  const auto placed = [&](const Written& written) {
    return written.offset ? Moment{Instant(written.time.time_since_epoch() - *written.offset)}
                          : place(written.time, row);
  };
  auto moment = placed(span->from);
  if (!moment) return {.skipped = true};
  if (span->to) {
    Written to = *span->to;
    if (to.time - day_of(to.time) == 0s && day_of(to.time) == day_of(span->from.time)) to.time += Days(1);
    // Near a clock change files write the end in all manner of ways, so the rows around give the length.
    const auto end = placed(to);
    const Seconds length = end ? end->at - moment->at : 0s;
    const bool sure =
        end && (to.offset || length > 3h ||
                (moment->repeat == 0 && end->repeat == 0 && length == to.time - span->from.time));
    if (sure && length > 0s && length < Days(400))
      moment->length = static_cast<std::int32_t>(whole_length(length).count());
  }
  return {moment};
}

RowClock::Time RowClock::read(const Row& row) {
  const std::string_view text = row[stamp_.column].text;
  if (stamp_.clock != Clock::none || end_) return read_afresh(row);
  if (!last_.moment || text != last_text_) {
    last_ = read_afresh(row);
    last_text_ = text;
  }
  return last_;
}

std::optional<TimeZone> RowClock::zone_used() const {
  return has_used_zone_ && clock_ ? std::optional(clock_->zone()) : std::nullopt;
}

void RowClock::report_date_order() {
  const DateOrder order = table_.spelling().order_from_running_days();
  if (order == DateOrder::from_file) return;
  diagnostics_.warn(table_.place(0, stamp_.column),
                    fmt::format("dates are read {} first, as only then do the days follow each other",
                                order == DateOrder::day_first ? "day" : "month"),
                    "Give --date-order to say so, or to read them the other way");
}

}  // namespace flexor::io
