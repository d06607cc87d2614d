#pragma once

// A portfolio's batteries and its meters' readings, as microgrids on the days that are measured.

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/read_options.hpp"
#include "meter/readings.hpp"
#include "penalty/levels.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::penalty {

/// For each hour of the day, before the first day that is measured.
constexpr int least_history_days = 14;
constexpr int most_days = 366;

struct Battery {
  std::string id;
  const portfolio::Site* site = nullptr;
  const portfolio::Store* store = nullptr;

  const portfolio::Storage& storage() const { return store->contract().storage; }
};

/// A quantity summed over a microgrid's sites.
struct Quantity {
  /// For each period that is measured. NaN where any site has a gap.
  std::vector<double> kw;
  /// From earlier days.
  ByHour<Levels> levels;
};

/// The sites of one zone.
struct Microgrid {
  std::string name;
  std::vector<Battery> batteries;
  Quantity load;
  Quantity generation;
};

struct Scene {
  /// Its grid has the days that are measured. Batteries point into it.
  portfolio::Portfolio portfolio;
  std::vector<Microgrid> microgrids;
  /// The first day of the history.
  LocalDay history_from;
};

struct SceneOptions {
  /// The first day to measure. By default the last quarter of the readings is measured.
  std::optional<LocalDay> from;
  /// With 0, up to the end of the readings.
  int days = 0;
  /// With 0, as many as at each hour's elbow.
  int load_levels = 0;
  int generation_levels = 0;
  io::ReadOptions tables;
};

/// `zone` is the portfolio's. Throws InputError, as for too little history or a constant load.
Scene read_scene(const std::filesystem::path& folder, const TimeZone& zone, const meter::Readings& readings,
                 const SceneOptions& options, Diagnostics& diagnostics);

/// On the wall clock.
int hour_of(const TimeGrid& grid, int period);

}  // namespace flexor::penalty
