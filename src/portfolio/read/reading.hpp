#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "io/record.hpp"
#include "io/series_table.hpp"
#include "portfolio/read/read.hpp"

namespace flexor::portfolio {

using Sources = std::map<std::string, io::Source, std::less<>>;

/// A portfolio while it is being read, and what the readers of its tables share.
class Reading {
 public:
  Reading(Sources sources, const io::ReadOptions& options, Diagnostics& diagnostics)
      : sources_(std::move(sources)), options_(options), diagnostics_(diagnostics) {}

  Portfolio portfolio;
  /// The first so many sites are those of sites.csv.
  std::size_t listed_sites = 0;
  /// Theirs in that table.
  std::vector<std::size_t> site_lines;
  std::vector<Place> without_community;
  Purpose purpose = Purpose::plan;
  SeriesVisitor visit_series;
  /// Whether sites' use is measured, so that their loads and all prices are not needed.
  bool replay = false;

  Diagnostics& diagnostics() const { return diagnostics_; }
  const io::ReadOptions& options() const { return options_; }
  const TimeZone& zone() const { return portfolio.settings.zone; }
  const io::Source* source(std::string_view table) const;
  /// Does nothing where the table is missing.
  void each_row(const io::TableSpec& spec, const std::function<void(const io::Record&)>& visit) const;

  /// Reads the series. Without a grid the tables' cells are still checked, but no device is made.
  void set_horizon(const std::optional<TimeGrid>& grid);
  /// From the start of series.csv to its end, where it is there and sound.
  std::optional<std::pair<Instant, Instant>> series_span();
  bool has_horizon() const { return has_horizon_; }

  Series constant(double value) const { return ones_.times(value); }
  /// A cell that is a number or the name of a series.
  Series series(const io::Record& row, const io::Column& column, io::Measure measure);
  /// A series that is not `needed` must be there, but need not cover the horizon, and reads as 0.
  Series series_if(bool needed, const io::Record& row, const io::Column& column, io::Measure measure);
  /// Whether every series named so far has its values, so that they can be checked against each other.
  bool series_are_sound() const { return series_sound_ && !stood_in_; }
  Availability availability(const io::Record& row, const io::Column& column);
  Availability always() const { return always_; }

 private:
  void read_series();
  const double* named_column(const io::Record& row, const io::Column& column, io::Measure measure);

  Sources sources_;
  io::ReadOptions options_;
  Diagnostics& diagnostics_;
  bool has_horizon_ = false;
  Series ones_;
  Availability always_;
  io::SeriesTable series_table_;
  bool series_read_ = false;
  bool series_sound_ = true;
  bool stood_in_ = false;
  Names series_names_;
  std::vector<std::array<const double*, 3>> series_columns_;  // by name and measure
  Names rules_;
  std::vector<const int*> rule_periods_;  // null for a rule that cannot be read
};

/// "Did you mean …?" where a name is near to a known one, and else the other remedy.
std::string suggestion(std::string_view name, std::span<const std::string_view> known, std::string otherwise);

}  // namespace flexor::portfolio
