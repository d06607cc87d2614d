#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "io/columns.hpp"
#include "io/read_options.hpp"
#include "io/series_table.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::portfolio {

/// The flags --from, --to and --zone, as typed.
struct Window {
  std::string from;
  std::string to;
  std::string zone;
};

/// What a portfolio is read for. A schedule, of homes or of a community, needs tariffs and has just its
/// window as its horizon.
enum class Purpose { plan, homes, community };

/// Sees each series that a cell names, on the horizon, and may change its values.
using SeriesVisitor = std::function<void(std::string_view name, io::Measure, std::vector<double>& values)>;

struct ReadOptions {
  /// In place of the folder's request.csv.
  std::optional<std::filesystem::path> request;
  /// In place of any request: the portfolio gets one ask, for a reduction of 0 kW.
  std::optional<Window> window;
  /// As typed.
  std::optional<std::string> now;
  /// A folder without a request is then checked, as far as it can be, and gives no entries.
  bool request_optional = false;
  io::ReadOptions tables;
  /// With no request and no window, the horizon is all the time that series.csv covers.
  bool series_without_request = false;
  Days longest_horizon{35};
  Purpose purpose = Purpose::plan;
  /// A schedule's folder. What the devices do under it is their baseline.
  std::optional<std::filesystem::path> on_top_of;
  /// No request is read, and the horizon is just the window, or else the time that series.csv covers.
  bool bare_horizon = false;
  SeriesVisitor visit_series;
  /// To replay past days: a listed site's net use apart from its batteries, in place of its load. Other
  /// devices, which are part of that use, are not read, and prices are not needed.
  std::function<std::vector<double>(std::string_view site, const TimeGrid& grid)> measured_use;
  /// A table of members' own choices.
  std::optional<std::filesystem::path> choices;
  /// For a plan with a past: it is told each site's chosen hours, and they are left out of the contracts.
  std::function<void(Names::Index site, Availability hours)> defer_hours;
};

/// Throws one InputError with all the folder's faults. Warnings stay in `diagnostics`.
Portfolio read_portfolio(const std::filesystem::path& folder, const ReadOptions& options,
                         Diagnostics& diagnostics);

/// Just its settings. Throws InputError.
Settings settings_of(const std::filesystem::path& folder, const io::ReadOptions& options);

/// The tables of a portfolio that have fixed columns.
std::vector<const io::TableSpec*> table_specs();

}  // namespace flexor::portfolio
