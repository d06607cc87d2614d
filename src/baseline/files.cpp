#include "baseline/files.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>

#include "io/number_text.hpp"
#include "io/record.hpp"
#include "io/series_file.hpp"
#include "io/timed_header.hpp"
#include "io/words.hpp"

namespace flexor::baseline {
namespace {

constexpr io::Column date{"date", "A day that counts as a Sunday", true};
constexpr io::Column holiday_name{"name", "What it is called; only for people"};

const io::SeriesFile::Column& temperature_column(const io::SeriesFile& file) {
  std::vector<const io::SeriesFile::Column*> found;
  for (const io::SeriesFile::Column& column : file.columns) {
    if (io::folded(column.header) == "temperaturec") return column;
    if (io::Words(column.header).any_of("temp* celsius fahrenheit")) found.push_back(&column);
  }
  if (found.size() == 1) return *found.front();
  throw InputError({file.name, file.header_line},
                   found.empty() ? "no column is a temperature" : "several columns are temperatures",
                   "Name that of the outdoor temperature temperature_c");
}

}  // namespace

const io::TableSpec& holidays_spec() {
  static const io::TableSpec spec{"holidays", "Days that are not working days.", {&date, &holiday_name}};
  return spec;
}

std::set<LocalDay> read_holidays(const io::Source& source, const io::ReadOptions& options,
                                 Diagnostics& diagnostics) {
  std::set<LocalDay> days;
  io::read_records(source, holidays_spec(), options, diagnostics,
                   [&](const io::Record& row) { days.insert(row.day(date)); });
  return days;
}

Weather read_weather(const io::Source& source, const TimeZone& zone, const io::ReadOptions& options,
                     Diagnostics& diagnostics) {
  Weather weather;
  try {
    io::Table table = io::open_table(source, io::timed_table(), options);
    const io::SeriesFile file = io::read_series_file(table, zone, diagnostics);
    const io::SeriesFile::Column& column = temperature_column(file);
    const bool fahrenheit =
        io::Words(column.header).any_of("f degf fahrenheit") || column.header.find("°F") != std::string::npos;
    const std::map<std::size_t, std::string> unread(column.unread.begin(), column.unread.end());
    for (const io::SeriesFile::Interval& interval : file.intervals) {
      const Place place{file.name, interval.line, column.header};
      const double value = column.values[interval.row], degrees = fahrenheit ? (value - 32) / 1.8 : value;
      const Instant start = interval.moment.at;
      if (const auto text = unread.find(interval.row);
          text != unread.end() && !io::says_no_value(text->second)) {
        const io::Fault fault = io::Spelling::number_fault({text->second});
        diagnostics.error(place, fault.message, fault.remedy);
      } else if (degrees < -90 || degrees > 60) {
        diagnostics.error(place, fmt::format("{} is no outdoor temperature", value),
                          "Give degrees Celsius or name the column temperature_f, and leave a gap empty");
      } else if (std::isnan(degrees)) {
        continue;
      } else if (weather.spells.empty() || weather.spells.back().start != start) {
        weather.spells.push_back(
            {start, interval.moment.length > 0 ? interval.moment.end() : start + std::chrono::hours(1),
             degrees});
      } else if (weather.spells.back().temperature_c != degrees) {
        diagnostics.error(place, fmt::format("another row has a temperature for {} too", zone.format(start)),
                          "Keep one row for each time");
      }
    }
  } catch (const InputError& error) {
    diagnostics.add(error);
  }
  return weather;
}

}  // namespace flexor::baseline
