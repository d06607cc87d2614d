#include "io/time_columns.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/remarks.hpp"
#include "io/timed_header.hpp"
#include "io/words.hpp"

namespace flexor::io {
namespace {

using Clock = TimeSource::Clock;

constexpr std::string_view start_words =
    "start* begin* from von ab van vanaf debut inicio desde inizio dalle fra *beginn *start";
constexpr std::string_view end_words =
    "end ends ending *ende endtime enddate endzeit until to till bis tot eind* fin fim hasta fine alle til";
constexpr std::string_view bookkeeping_words =
    "update* revis* created modified published received exported loaded";

/// What most of a column's cells are.
struct Content {
  bool dates = false;
  bool clocks = false;  // other than midnight
  bool offsets = false;
  bool spans = false;
};

std::optional<Content> content_of(std::span<const Row> sample, std::size_t column, bool numbers_too) {
  Content content;
  std::size_t times = 0, others = 0;
  for (const Row& row : sample) {
    const Cell cell = row[column];
    if (cell.text.empty()) continue;
    if (!numbers_too && times == 0 && is_number(cell)) return std::nullopt;
    auto time = parse_written_time(cell.text);
    if (const auto span = time ? std::nullopt : split_span(cell.text)) {
      content.spans = true;
      time = parse_written_time(span->first);
    }
    ++(time ? times : others);
    if (!time) continue;
    content.dates = content.dates || time->date;
    content.clocks = content.clocks || time->clock.value_or(Seconds(0)) != Seconds(0);
    content.offsets = content.offsets || time->offset;
  }
  return times > 0 && times >= others ? std::optional(content) : std::nullopt;
}

/// A column that numbers the hours of the day, or its half or quarter hours.
std::optional<TimeSource> numbered_periods(const Words& words, std::span<const Row> sample,
                                           std::size_t column) {
  constexpr std::string_view hours = "hour hora ora stunde uur heure",
                             periods = "period periodo interval isp ptu";
  const auto is_known = [&](const std::string& word) {
    return is_among(word, hours) || is_among(word, periods) ||
           is_among(word, "of day ending number delivery settlement trading");
  };
  const bool in_hours = words.any_of(hours);
  if ((!in_hours && !words.any_of(periods)) ||
      !std::all_of(words.list().begin(), words.list().end(), is_known))
    return std::nullopt;

  TimeSource source{.clock_column = column, .side = Side::start};
  double before = 0;
  for (const Row& row : sample) {
    const double number = parse_number(row[column].text, '.').value_or(-1);
    if (number < 0 || number > (in_hours ? 25 : 100) || number != static_cast<int>(number))
      return std::nullopt;
    if (in_hours && number == 0) {
      source.clock = Clock::number_from_0;
      break;
    }
    // How long a period is shows only where a day ends.
    const bool day_ends = number == 1 && (before == 24 || before == 48 || before == 96);
    if (in_hours ? number >= 24 : day_ends) source.clock = Clock::number_from_1;
    if (day_ends) source.per_hour = static_cast<int>(before) / 24;
    before = number;
  }
  return source.clock == Clock::none ? std::nullopt : std::optional(source);
}

void read_header(TimeSource& source, const std::string& header) {
  const Words words(header);
  if (words.any_of(start_words) != words.any_of(end_words))
    source.side = words.any_of(end_words) ? Side::end : Side::start;
  if (words.any_of("cest mesz")) {
    source.zone = TimeZone::find("Europe/Brussels");
  } else if (words.any_of("bst")) {
    source.zone = TimeZone::find("Europe/London");
  } else if (words.any_of("eest")) {
    source.zone = TimeZone::find("Europe/Athens");
  } else if (words.any_of("wet") && words.any_of("west")) {
    source.zone = TimeZone::find("Europe/Lisbon");
  } else if (words.any_of("aest acst nzst est cst mst pst") && !words.any_of("*dt local")) {
    source.standard_time = true;
  } else if (words.any_of("cet mez")) {
    source.central_european = true;
  } else if (!words.any_of("local") &&
             std::count_if(words.list().begin(), words.list().end(),
                           [](auto& word) { return is_among(word, "utc gmt"); }) == 1) {
    const std::string lower = lower_case(header);
    const std::size_t name = std::min(lower.rfind("utc"), lower.rfind("gmt"));
    const std::string tail = name == std::string::npos ? "" : lower.substr(name + 3);
    const std::string offset(trimmed(tail.substr(0, tail.find_first_not_of(" +-:0123456789"))));
    const auto example = parse_written_time("2000-01-01 00:00" + offset);
    source.offset = example && example->offset ? *example->offset : Seconds(0);
  }
  source.exact = source.exact || source.zone || source.offset;
}

struct Candidates {
  std::vector<TimeSource> stamps, dates, clocks, bookkeeping;
  std::vector<bool> holds_times;
};

/// Gives each time of day its date: they pair off in order, or share the only one.
void pair_clocks(Candidates& found, const Table& table) {
  for (std::size_t index = 0; index < found.clocks.size() && !found.dates.empty(); ++index) {
    TimeSource source = found.clocks[index];
    source.column = found.dates[found.dates.size() == found.clocks.size() ? index : 0].column;
    source.dates_only = false;
    const std::optional<Side> by_cells = source.side;
    if (found.dates.size() == found.clocks.size()) read_header(source, table.headers()[source.column]);
    read_header(source, table.headers()[source.clock_column]);
    if (by_cells) source.side = by_cells;
    found.stamps.push_back(source);
  }
}

Candidates candidates_in(const Table& table, std::span<const Row> sample, std::optional<std::size_t> named,
                         bool eager) {
  Candidates found;
  for (std::size_t column = 0; column < table.headers().size(); ++column) {
    const Words words(table.headers()[column]);
    // Prices under `day_ahead` can look like serial days, so such a header counts only for want of a better.
    const bool names_time = eager ? words.any_of(time_words) : words.all_of(time_words);
    const auto content = content_of(sample, column, column == named || names_time);
    const auto numbered = content ? std::nullopt : numbered_periods(words, sample, column);
    if (numbered) found.clocks.push_back(*numbered);
    found.holds_times.push_back(content || numbered);
    if (!content) continue;

    TimeSource source{
        .column = column, .clock_column = column, .exact = content->offsets, .dates_only = !content->clocks};
    if (content->dates) read_header(source, table.headers()[column]);
    if (content->spans) source.side = Side::start;
    if (!content->dates) source.clock = Clock::time_of_day;
    (column != named && words.any_of(bookkeeping_words) ? found.bookkeeping
     : !content->dates                                  ? found.clocks
     : content->clocks || content->offsets              ? found.stamps
                                                        : found.dates)
        .push_back(source);
  }
  pair_clocks(found, table);
  return found;
}

/// In any language, an end is what the next row starts with.
void tell_sides_by_cells(std::vector<TimeSource>& sources, std::span<const Row> sample) {
  if (sources.size() != 2 || sample.size() < 2) return;
  for (const std::size_t first : {0, 1}) {
    TimeSource &start = sources[first], &end = sources[1 - first];
    if (start.side || end.side || start.exact != end.exact) return;
    if (sample[0][end.clock_column].text != sample[1][start.clock_column].text ||
        sample[0][end.clock_column].text == sample[0][start.clock_column].text)
      continue;
    start.side = Side::start;
    end.side = Side::end;
  }
}

/// Tables that stand side by side have their own times, which one row's time would misplace.
void refuse_tables_side_by_side(const Table& table, std::span<const Row> sample,
                                const std::vector<TimeSource>& sources, const TimeColumns& columns) {
  const TimeSource& used = columns.stamp;
  for (const TimeSource& other : sources) {
    if (other.side != used.side || other.exact != used.exact) continue;
    const auto [left, right] = std::minmax(used.clock_column, other.clock_column);
    const auto has_values = [&](std::size_t from, std::size_t to) {
      for (std::size_t column = from; column < to; ++column) {
        if (!columns.holds_times[column] && is_number(sample.front()[column])) return true;
      }
      return false;
    };
    const auto differs = [&](const Row& row) {
      return row[used.column].text != row[other.column].text ||
             row[used.clock_column].text != row[other.clock_column].text;
    };
    if (has_values(left, right) && has_values(right, table.headers().size()) &&
        std::any_of(sample.begin(), sample.end(), differs)) {
      throw InputError(table.place(table.header_line(), right),
                       "a second table with other times seems to start here",
                       "Give each table a file of its own");
    }
  }
}

}  // namespace

TimeColumns find_time_columns(const Table& table, std::span<const Row> sample,
                              std::optional<std::size_t> named) {
  TimeColumns result;
  if (sample.empty()) return {.holds_times = std::vector<bool>(table.headers().size())};
  Candidates found = candidates_in(table, sample, named, false);
  if (found.stamps.empty() && found.dates.empty()) found = candidates_in(table, sample, named, true);
  result.holds_times = std::move(found.holds_times);
  std::vector<TimeSource>& sources = !found.stamps.empty()  ? found.stamps
                                     : !found.dates.empty() ? found.dates
                                                            : found.bookkeeping;
  if (named)
    std::erase_if(sources,
                  [&](auto& source) { return source.column != named && source.clock_column != named; });
  if (sources.empty()) {
    throw InputError(
        named ? table.place(table.header_line(), *named) : Place{table.name(), table.header_line()},
        named ? "this column holds no dates with times" : "no column holds dates with times",
        "Write times as 2026-04-15 18:00");
  }
  tell_sides_by_cells(sources, sample);
  const auto rank = [](const TimeSource& source) {
    return std::pair(source.side == Side::end, !source.exact);
  };
  std::stable_sort(sources.begin(), sources.end(), [&](auto& a, auto& b) { return rank(a) < rank(b); });
  result.stamp = sources.front();
  sources.resize(std::min<std::size_t>(sources.size(), 16));
  refuse_tables_side_by_side(table, sample, sources, result);
  const auto end = std::find_if(sources.begin(), sources.end(), [&](const TimeSource& source) {
    return source.side == Side::end && source.exact == result.stamp.exact;
  });
  if (result.stamp.side != Side::end && end != sources.end()) {
    result.stamp.side = Side::start;
    result.end = *end;
  }
  if (const auto zone = result.stamp.exact ? std::nullopt : stated_zone(table, sample)) {
    const auto take = [&](TimeSource& source) {
      source.zone = TimeZone::find(*zone);
      if (!source.zone) read_header(source, *zone);
    };
    take(result.stamp);
    if (result.end) take(*result.end);
  }
  return result;
}

}  // namespace flexor::io
