#include "trust/history_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

#include "core/text.hpp"
#include "io/record.hpp"

namespace flexor::trust {
namespace {

using io::Column;

constexpr Column event{"event", "The event's id", true};
constexpr Column start{"time", "When the event started", true};
constexpr Column site{"site", "The member", true};
constexpr Column requested{"requested_kwh",
                           "What it was asked for",
                           true,
                           "",
                           {0, 1e9, false, false, "Give a size, in either direction"}};
constexpr Column delivered{"delivered_kwh", "What it did, in that direction; negative for the opposite",
                           true};
constexpr Column temperature{
    "temperature_c", "The outdoor temperature", false, "", {-90, 60, false, false, "Give degrees Celsius"}};
constexpr Column until{"until", "When the event ended, if that was on a later day"};

void report_repeats(const History& history, const std::vector<std::size_t>& lines, const std::string& file,
                    Diagnostics& diagnostics) {
  const std::vector<Result>& results = history.results;
  std::vector<std::size_t> order(results.size());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [&](std::size_t n) { return std::pair(results[n].event, results[n].site); };
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return key(a) < key(b); });
  for (std::size_t n = 1; n < order.size(); ++n) {
    if (key(order[n]) != key(order[n - 1])) continue;
    const Result& result = results[order[n]];
    diagnostics.error(
        {file, lines[order[n]], std::string(site.name)},
        fmt::format("{} has a row for the event {} on line {} too", in_quotes(history.sites[result.site]),
                    in_quotes(history.events[result.event]), lines[order[n - 1]]),
        "Keep one row for each event and site");
  }
}

}  // namespace

const io::TableSpec& history_spec() {
  static const io::TableSpec spec{"history",
                                  "A row for each event and site.",
                                  {&event, &start, &site, &requested, &delivered, &temperature, &until}};
  return spec;
}

History read_history(const std::filesystem::path& file, const TimeZone& zone, const io::ReadOptions& options,
                     Diagnostics& diagnostics) {
  History history;
  std::vector<std::size_t> lines;
  std::string last_text;  // an event's rows share their time, which is slow to read
  Instant last_time;
  io::read_records({file}, history_spec(), options, diagnostics, [&](const io::Record& row) {
    if (row.text(start) != last_text) last_time = row.instant(start, zone);
    last_text = row.ok() ? row.text(start) : "";
    const Result result{.time = last_time,
                        .requested_kwh = row.number(requested),
                        .delivered_kwh = row.number(delivered),
                        .temperature_c = row.has(temperature) ? row.number(temperature) : unknown,
                        .until = row.has(until) ? row.instant(until, zone) : Instant()};
    if (row.ok() && row.has(until) && result.until <= result.time)
      row.error(until, "the event ends before it starts", "Give a later time, or leave the cell empty");
    if (!row.ok()) return;
    history.add(row.text(event), row.text(site), result);
    lines.push_back(row.line());
  });
  report_repeats(history, lines, file.string(), diagnostics);
  diagnostics.stop_on_errors();
  return history;
}

void write_history(io::OutputFolder& folder, const History& history, const TimeZone& zone) {
  std::map<Instant, std::string> stamps;
  bool with_temperature = false, with_end = false;
  for (const Result& result : history.results) {
    with_temperature = with_temperature || !std::isnan(result.temperature_c);
    with_end = with_end || result.until > result.time;
    for (const Instant moment : {result.time, result.until}) {
      if (!stamps.contains(moment)) stamps[moment] = zone.format(moment);
    }
  }
  io::CsvText header;
  for (const Column* column : {&event, &start, &site, &requested, &delivered}) header.word(column->name);
  if (with_temperature) header.word(temperature.name);
  if (with_end) header.word(until.name);
  header.end_row();
  folder.write_table("history.csv", header, history.results.size(), [&](std::size_t n, io::CsvText& csv) {
    const Result& result = history.results[n];
    csv.text(history.events[result.event]).word(stamps.at(result.time)).text(history.sites[result.site]);
    csv.number(result.requested_kwh).number(result.delivered_kwh);
    if (with_temperature) csv.number_or_blank(result.temperature_c);
    if (with_end) csv.word(result.until > result.time ? std::string_view(stamps.at(result.until)) : "");
    csv.end_row();
  });
}

}  // namespace flexor::trust
