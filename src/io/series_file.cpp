#include "io/series_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/remarks.hpp"
#include "io/row_clock.hpp"
#include "io/words.hpp"

namespace flexor::io {
namespace {

using Interval = SeriesFile::Interval;

bool starts_earlier(const Interval& a, const Interval& b) { return a.moment.at < b.moment.at; }

/// A sheet with 24 hours to every day has the repeated hour once, and means it for both passes.
void borrow_second_passes(std::vector<Interval>& intervals, const TimeZone& zone) {
  std::vector<Interval> borrowed;
  for (Interval interval : intervals) {
    if (interval.moment.repeat == 0) continue;
    const Occurrence passes = zone.occurrence(zone.to_local(interval.moment.at));
    if (passes.kind != Occurrence::Kind::repeated) continue;
    interval.moment.at = interval.moment.at == passes.first ? passes.second : passes.first;
    interval.borrowed = true;
    const auto next = std::upper_bound(intervals.begin(), intervals.end(), interval, starts_earlier);
    const bool covered = next != intervals.begin() && next[-1].moment.end() > interval.moment.at;
    if (!covered && interval.moment.at == passes.second) borrowed.push_back(interval);
  }
  intervals.insert(intervals.end(), borrowed.begin(), borrowed.end());
  std::stable_sort(intervals.begin(), intervals.end(), starts_earlier);
}

std::vector<Interval> intervals_of(std::vector<Moment> moments, const std::vector<std::size_t>& lines,
                                   Side side, const std::optional<TimeZone>& zone) {
  settle_repeated_times(moments);
  infer_lengths(moments, side);
  std::vector<Interval> intervals;
  intervals.reserve(moments.size());
  for (Moment moment : moments) {
    if (side == Side::end) moment.at -= Seconds(moment.length);
    if (zone && Seconds(moment.length) == Days(1)) {
      const Instant next_day = zone->occurrence(zone->to_local(moment.at) + Days(1)).first;
      moment.length = static_cast<std::int32_t>((next_day - moment.at).count());
    }
    intervals.push_back({moment, lines[intervals.size()], intervals.size()});
  }
  std::stable_sort(intervals.begin(), intervals.end(), starts_earlier);
  if (zone) borrow_second_passes(intervals, *zone);
  return intervals;
}

void add_remarks(const SeriesFile::Column& column, std::vector<std::string>& remarks) {
  constexpr std::size_t enough = 16;
  if (column.unread.empty()) return;
  if (!names_units(column.header) &&
      !is_among(folded(column.header), "currency wahrung valuta devise moneda"))
    return;
  for (const auto& [row, text] : column.unread) {
    if (remarks.size() < enough && std::count(remarks.begin(), remarks.end(), text) == 0)
      remarks.push_back(text);
  }
}

}  // namespace

SeriesFile read_series_file(Table& table, const TimeZone& zone, Diagnostics& diagnostics) {
  const std::vector<Row> sample = table.sample();
  const TimeColumns times = find_time_columns(table, sample, std::nullopt);
  const Side side = times.stamp.side.value_or(Side::start);
  RowClock clock(table, times, zone, side, diagnostics);

  SeriesFile file{table.name(), table.header_line()};
  std::vector<std::size_t> places;
  for (std::size_t place = 0; place < table.headers().size(); ++place) {
    if (times.holds_times[place] || table.headers()[place].empty()) continue;
    places.push_back(place);
    file.columns.push_back({table.headers()[place]});
    file.columns.back().values.reserve(sample.size());
  }

  const std::size_t errors_before = diagnostics.error_count();
  std::vector<Moment> moments;
  std::vector<std::size_t> lines;
  table.for_each_row(diagnostics, [&](const Row& row) {
    const RowClock::Time time = clock.read(row);
    if (time.skipped &&
        std::any_of(places.begin(), places.end(), [&](auto place) { return is_number(row[place]); })) {
      diagnostics.warn(table.place(row.line, times.stamp.column),
                       "the clocks skip this time, so the row is left out");
    }
    if (!time.moment) return;
    for (std::size_t index = 0; index < places.size(); ++index) {
      const Cell cell = row[places[index]];
      const auto value = table.spelling().number(cell, places[index]);
      file.columns[index].values.push_back(value.value_or(NAN));
      if (!value && !cell.text.empty()) file.columns[index].unread.emplace_back(moments.size(), cell.text);
    }
    moments.push_back(*time.moment);
    lines.push_back(row.line);
  });
  clock.report_date_order();
  file.sound = diagnostics.error_count() == errors_before;
  file.remarks = units_in_titles(table);
  for (const SeriesFile::Column& column : file.columns) add_remarks(column, file.remarks);
  file.intervals = intervals_of(std::move(moments), lines, side, clock.zone_used());
  return file;
}

}  // namespace flexor::io
