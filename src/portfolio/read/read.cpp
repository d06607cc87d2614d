#include "portfolio/read/read.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "io/time_text.hpp"
#include "portfolio/read/community_tables.hpp"
#include "portfolio/read/connections.hpp"
#include "portfolio/read/device_row.hpp"
#include "portfolio/read/device_tables.hpp"
#include "portfolio/read/keys.hpp"
#include "portfolio/read/places.hpp"
#include "portfolio/read/request_table.hpp"
#include "portfolio/read/scheduled.hpp"
#include "portfolio/read/settings.hpp"

namespace flexor::portfolio {
namespace {

Sources find_sources(const std::filesystem::path& folder, Diagnostics& diagnostics) {
  if (!std::filesystem::exists(folder)) {
    throw InputError({folder.string()}, "there is no such folder or workbook",
                     "Name a portfolio's folder; `flexor example` writes one to start from");
  }
  std::vector<std::string_view> names{"series", "prices*", settings_spec().name};
  for (const io::TableSpec* spec : table_specs()) names.push_back(spec->name);
  Sources sources = io::find_tables(folder, names, diagnostics);
  if (sources.empty() && !std::filesystem::is_directory(folder)) diagnostics.stop_on_errors();
  return sources;
}

std::optional<Settings> find_settings(const Reading& reading, const std::filesystem::path& folder) {
  Diagnostics& diagnostics = reading.diagnostics();
  const io::Source* table = reading.source(settings_spec().name);
  if (std::filesystem::is_directory(folder)) {
    if (table != nullptr)
      diagnostics.warn({table->name()}, "this file is not read",
                       "For a portfolio in one workbook, name the workbook and not its folder");
    return read_settings(settings_file(folder), diagnostics);
  }
  if (table != nullptr) return read_settings_sheet(*table, reading.options(), diagnostics);
  diagnostics.error({folder.string()}, "the workbook has no sheet \"portfolio\"",
                    "Add it, with a row such as timezone beside Europe/Amsterdam");
  return std::nullopt;
}

std::optional<Instant> time_flag(const Reading& reading, std::string_view flag, std::string_view text) {
  try {
    return io::parse_time_flag(flag, text, reading.zone(), reading.options());
  } catch (const InputError& fault) {
    reading.diagnostics().add(fault);
    return std::nullopt;
  }
}

std::vector<NamedAsk> window_ask(const Reading& reading, const Window& window) {
  const auto from = time_flag(reading, "--from", window.from);
  const auto to = time_flag(reading, "--to", window.to);
  if (!from || !to) return {};
  if (*to <= *from)
    reading.diagnostics().error({"--to"}, "the window ends before it starts", "Give a time after --from");
  return {{{*from, *to}, window.zone, {"--zone"}}};
}

/// The asks, and the place to blame for their horizon.
std::pair<std::vector<NamedAsk>, Place> gather_asks(const Reading& reading,
                                                    const std::filesystem::path& folder,
                                                    const ReadOptions& options) {
  if (options.window) return {window_ask(reading, *options.window), {"--to"}};
  if (options.bare_horizon) return {};
  const io::Source given{options.request.value_or("")};
  if (const io::Source* source = options.request ? &given : reading.source(request_spec().name)) {
    return {read_request(reading, *source), {source->name()}};
  }
  const Place place{std::filesystem::is_directory(folder) ? (folder / "request.csv").string()
                                                          : io::Source{folder, "request"}.name()};
  if (options.series_without_request) return {};
  if (options.request_optional) {
    reading.diagnostics().warn(place, "there is no request, so what depends on its dates is not checked",
                               "Add one, or give --request");
  } else {
    reading.diagnostics().error(
        place, "there is no request",
        "Add the table, with the columns start, end, zone, need and kw, or give --request");
  }
  return {};
}

/// The whole periods that series.csv covers, from `now` on.
std::optional<TimeGrid> horizon_of_series(Reading& reading, std::optional<Instant> now,
                                          const ReadOptions& options, const std::filesystem::path& folder) {
  const std::size_t errors_before = reading.diagnostics().error_count();
  const auto span = reading.series_span();
  if (!span && reading.diagnostics().error_count() == errors_before) {
    reading.diagnostics().error({folder.string()}, "neither a request nor a series says which time is meant",
                                "Give --from and --to");
  }
  if (!span) return std::nullopt;
  Settings settings = reading.portfolio.settings;
  const Instant first = span->first, end = span->second > first ? span->second : first + settings.step;
  const LocalDay last_day = day_of(settings.zone.to_local(end - Seconds(1)));
  settings.lookahead = end - settings.zone.start_of(last_day + Days(1));  // back from midnight to its end
  const NamedAsk all{{first, end}};
  return horizon_for({&all, 1}, settings, std::max(first, now.value_or(first)), options,
                     {reading.source("series")->name()}, reading.diagnostics());
}

/// What lies before --now is not planned, which must not pass for met.
void report_the_past(const Reading& reading, std::span<const NamedAsk> asks, bool is_window) {
  const TimeGrid& grid = reading.portfolio.grid;
  for (const NamedAsk& named : asks) {
    if (!reading.has_horizon() || named.ask.end <= named.ask.start || grid.round_down(named.ask.start) >= 0)
      continue;
    const std::string first = to_text(grid.local_time(0));
    if (is_window) {
      reading.diagnostics().error(
          {"--from"}, fmt::format("the window starts before {}, the first period after --now", first),
          "Give a later --from");
    } else {
      reading.diagnostics().warn({named.zone_place.file, named.zone_place.line},
                                 fmt::format("{} this row lies before {}",
                                             named.ask.end <= grid.start_of(0) ? "all of" : "part of", first),
                                 "That is not planned, and not counted as a shortfall");
    }
  }
}

void read_devices(Reading& reading, const ReadOptions& options) {
  Roll roll(reading);
  States states(reading);
  SiteChoices choices(reading, options);
  if (options.on_top_of && reading.has_horizon()) states.add_scheduled(*options.on_top_of);
  for (std::size_t n = 0; n < kind_count; ++n) {
    const auto kind = static_cast<Kind>(n);
    if (reading.replay && kind != Kind::battery) continue;
    const DeviceTable& table = table_of(kind);
    reading.each_row(table.spec, [&](const io::Record& row) {
      table.read(DeviceRow(row, kind, reading, roll, states, choices));
    });
  }
  if (!reading.replay) states.report_untaken(roll);
  choices.finish();
}

void take_measured_use(Portfolio& portfolio, const ReadOptions& options) {
  for (std::size_t n = 0; Site & site : portfolio.sites) {
    site.load_kw = portfolio.store.keep(options.measured_use(portfolio.site_names[n++], portfolio.grid));
    site.metered = false;
  }
}

}  // namespace

const DeviceTable& table_of(Kind kind) {
  static const std::array<DeviceTable, kind_count> tables{
      switchable_table(), dimmable_table(), generators_table(),   shiftable_table(),
      evs_table(),        thermal_table(),  dispatchable_table(), batteries_table()};
  return tables[static_cast<std::size_t>(kind)];
}

std::vector<const io::TableSpec*> table_specs() {
  std::vector<const io::TableSpec*> specs{&request_spec(), &sites_spec(), &zones_spec(), &state_spec()};
  for (std::size_t kind = 0; kind < kind_count; ++kind)
    specs.push_back(&table_of(static_cast<Kind>(kind)).spec);
  specs.insert(specs.end(), {&communities_spec(), &suppliers_spec()});
  return specs;
}

Settings settings_of(const std::filesystem::path& folder, const io::ReadOptions& options) {
  Diagnostics diagnostics;
  const std::optional<Settings> settings =
      find_settings(Reading(find_sources(folder, diagnostics), options, diagnostics), folder);
  if (!settings) diagnostics.stop_on_errors();
  return settings.value_or(Settings());
}

Portfolio read_portfolio(const std::filesystem::path& folder, const ReadOptions& options,
                         Diagnostics& diagnostics) {
  Reading reading(find_sources(folder, diagnostics), options.tables, diagnostics);
  reading.purpose = options.purpose;
  reading.visit_series = options.visit_series;
  reading.replay = static_cast<bool>(options.measured_use);
  Portfolio& portfolio = reading.portfolio;
  const std::optional<Settings> settings = find_settings(reading, folder);
  portfolio.settings = settings.value_or(Settings());

  const auto now = options.now ? time_flag(reading, "--now", *options.now) : std::nullopt;
  const auto [asks, place] = gather_asks(reading, folder, options);
  const bool of_series = (options.series_without_request || options.bare_horizon) && place.file.empty();
  reading.set_horizon(!settings   ? std::nullopt
                      : of_series ? horizon_of_series(reading, now, options, folder)
                                  : horizon_for(asks, *settings, now, options, place, diagnostics));
  report_the_past(reading, asks, options.window.has_value());
  read_zones(reading);
  read_communities(reading);
  read_sites(reading);
  if (reading.replay) take_measured_use(portfolio, options);
  read_suppliers(reading);
  for (const NamedAsk& named : asks) {
    portfolio.asks.push_back(named.ask);
    portfolio.asks.back().zone =
        find_zone(portfolio.zones, named.zone, named.zone_place, diagnostics).value_or(everywhere);
  }
  read_devices(reading, options);
  diagnostics.stop_on_errors();
  if (options.on_top_of && reading.has_horizon()) follow_schedule(reading, *options.on_top_of);
  diagnostics.stop_on_errors();
  if (options.purpose == Purpose::plan && reading.has_horizon() && !reading.replay)
    fit_to_connections(reading);
  if (portfolio.device_ids.size() == 0) {
    diagnostics.warn({folder.string()}, "the portfolio has no devices", "Add a table such as switchable.csv");
  }
  return std::move(portfolio);
}

}  // namespace flexor::portfolio
