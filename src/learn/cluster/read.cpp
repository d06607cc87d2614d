#include "learn/cluster/read.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "io/encoding.hpp"
#include "io/limits.hpp"
#include "io/time_columns.hpp"
#include "io/timed_header.hpp"
#include "io/workbook.hpp"
#include "learn/table/heading.hpp"
#include "meter/nem12.hpp"
#include "meter/read.hpp"

namespace flexor::learn {
namespace {

/// Its rows have a date with a time of day, or a date under headers that are times of day.
bool has_times(const io::Table& table) {
  if (!io::find_time_columns(table, table.sample(), std::nullopt).stamp.dates_only) return true;
  return std::ranges::count_if(table.headers(), [](const std::string& header) {
           const auto span = io::split_span(header);
           const auto time = io::parse_written_time(span ? span->first : header);
           return time && time->clock && !time->bare_number;
         }) >= 12;
}

/// Of a workbook, or of text in UTF-8.
bool holds_readings(const io::Document& document, const io::ReadOptions& options) {
  const bool is_text = !io::is_workbook(document.bytes);
  std::string_view start = document.bytes;
  if (is_text && (trimmed(start).starts_with('<') || meter::is_nem(start))) return true;
  if (is_text && start.size() > io::limits::line_bytes)
    start = start.substr(0, start.find_last_of("\r\n", io::limits::line_bytes));
  try {
    return has_times(
        io::tables_in({document.name, std::string(start)}, {}, io::timed_table(), options).front());
  } catch (const InputError&) {
    return false;  // no dates: what else is wrong, the reader of features will say
  }
}

meter::Readings readings_of(std::span<const std::filesystem::path> files, io::Document first, bool stated,
                            const meter::Options& options, Diagnostics& diagnostics) {
  const auto load = [&](std::size_t at) { return at == 0 ? std::move(first) : io::load_document(files[at]); };
  try {
    return meter::read_readings(files.size(), load, options, diagnostics);
  } catch (const InputError& error) {
    if (stated) throw;
    std::vector<Diagnostic> all(error.diagnostics().begin(), error.diagnostics().end());
    all.push_back({Severity::warning,
                   {files.front().string()},
                   "this was read as meter readings",
                   "If it is a table of features, give --as rows"});
    throw InputError(std::move(all));
  }
}

}  // namespace

Points read_points(std::span<const std::filesystem::path> files, std::optional<Subject> subject,
                   const Roles& roles, const meter::Options& options, Diagnostics& diagnostics) {
  const std::vector<Wanted> wanted = wanted_for(roles);
  io::Document first = io::load_document(files.front());
  if (!io::is_workbook(first.bytes)) first.bytes = io::to_utf8({first.name, std::move(first.bytes)});
  const bool for_meters =
      options.zone || options.unit || options.stamp || !options.site.empty() || !options.columns.empty();
  if (subject ? subject != Subject::rows
              : wanted.empty() && (for_meters || holds_readings(first, options.tables))) {
    if (!wanted.empty())
      throw InputError({wanted.front().asker}, "this is for a table of features",
                       "For readings, use --column");
    const meter::Readings readings =
        readings_of(files, std::move(first), subject.has_value(), options, diagnostics);
    return profiles_of(
        readings, subject.value_or(readings.sites.size() == 1 ? Subject::days : Subject::sites), diagnostics);
  }
  if (files.size() > 1 || for_meters) {
    throw InputError({first.name},
                     "this is read as a table of features, which takes no other file and no flags for meters",
                     "Leave those out, or give --as sites");
  }
  const auto read = [&] {
    io::Table table = io::open_table(std::move(first), {}, any_table(), options.tables);
    return read_frame(table, wanted, Wanted::As::found, diagnostics);
  };
  return points_of(read(), roles, diagnostics);
}

}  // namespace flexor::learn
